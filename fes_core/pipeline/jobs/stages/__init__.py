"""The code that jobs run. Each module's `run(task)` yields the rows of the job's table, or writes
the job's files itself. `analysis` serves the stages of all analyses.
"""
