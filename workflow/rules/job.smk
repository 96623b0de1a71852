# The template of all rules. Each of the others is this rule with its own inputs and outputs.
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
        spec=PLAN.spec_path,
    shell:
        'exec "$FES_PYTHON" -P "$FES_JOB" {params.spec:q} >{log:q}'
