# The template of all rules. Each of the others is this rule with its own inputs and outputs.
rule job:
    input:
        unpack(PLAN.all_inputs),
        sources=sources,
    output:
        result(".jobs/{job}.none"),
    log:
        result("logs/{job}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLAN.memory_mb,
        runtime=PLAN.minutes,
    params:
        spec=PLAN.spec_path,
    shell:
        'exec "$FES_PYTHON" -P "$FES_JOB" {params.spec:q} >{log:q}'


# Asking for a file that this config cannot bring up to date is an error, even if the file exists.
rule unplanned:
    input:
        PLAN.refuse,
    output:
        matching("|".join(PLAN.unplanned) or "(?!)", ""),


if IS_DRIVER:
    PLAN.refuse_moved_outputs(result(".jobs/{job}.none"), rules.job.output[0])
