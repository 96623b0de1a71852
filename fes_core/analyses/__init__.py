"""What a user can ask of a system: one `Analysis` class for each question.

An analysis knows no jobs and no files. It computes rows from solved states and declares the tables
that are made of them. The workflow, `System` and `plot` all work from those declarations.
docs/development.md shows how to add one.
"""
