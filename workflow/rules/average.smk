# blocks → a study's tables.


# All rows of any stage's blocks: cells from disorder, thermodynamics from solve.
use rule job as collect with:
    input:
        blocks=reads("blocks"),
        sources=sources,
    output:
        table(*PLAN.tables_of("collect")),
    priority: -1  # nothing waits for these, so they fill the cores that idle at the end
    localrule: is_small("collect")


# Means and standard errors of any stage's blocks: ensemble from solve.
use rule job as average with:
    input:
        blocks=reads("blocks"),
        sources=sources,
    output:
        table(*PLAN.tables_of("average")),
    localrule: is_small("average")


# The tables of the microscopic model, gathered from its runs.
use rule job as validity with:
    input:
        runs=reads("runs"),
        sources=sources,
    output:
        table(*PLAN.tables_of("validity")),
    localrule: is_small("validity")
