# Fractional exclusion statistics. With no --configfile, this reproduces arXiv:1208.3621.


include: "workflow/rules/common.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        all_outputs(),


include: "workflow/rules/geometry.smk"
include: "workflow/rules/disorder.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/monte_carlo.smk"
include: "workflow/rules/average.smk"
include: "workflow/rules/figure.smk"


onstart:
    start_run()


onsuccess:
    finish_run()
