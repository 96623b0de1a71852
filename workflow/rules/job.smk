rule job:
    """The other rules are this one, with inputs and outputs of their own."""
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
        'FES_PARENT=$PPID exec "$FES_PYTHON" -P "$FES_JOB" {params.order:q} >{log:q}'
