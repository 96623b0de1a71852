# The lines that all rules share. Each of them is this one, with inputs and outputs of its own.
rule job:
    input:
        unpack(PLAN.all_inputs),
    output:
        result(".jobs/{job}.none"),
    log:
        result("logs/{job}.log"),
    conda:
        str(CHECKOUT / "environment.yml")
    resources:
        mem_mb=PLAN.memory_mb,
        runtime=PLAN.minutes,
    params:
        order=PLAN.order,
    shell:
        'exec "$FES_PYTHON" -P "$FES_JOB" {params.order:q} >{log:q}'
