"""A module for each stage; docs/development.md shows how to add one.

`run(task)` is the job, and yields the rows of its table. The planner calls these, if a module
has them. No result depends on them, so they import what they need inside:

    plan_study(study)    its jobs, tables and figure, for each study and point of a scan
    plan_config(plan)    those that span studies

The modules that are not listed here plan nothing themselves; they work for the others.
"""

# A stage may use the tables of those before it.
STAGES = (
    "geometry",
    "disorder",
    "solve",
    "electrodes",
    "profiles",
    "spectra",
    "level_density",
    "formulations",
    "ground_state",
    "monte_carlo",
    "conductivity",
    "relaxation",
    "kinetic_monte_carlo",
    "scan",
    "together",
    "compare",
    "claims",
)
