DISORDER = "{study}/blocks/disorder-{block}.parquet"


rule disorder:
    """Each cell's density of states and potential, for a block of realizations."""
    input:
        inputs_of(DISORDER),
    output:
        result(DISORDER),
    log:
        log_of(DISORDER),
    localrule: is_small("disorder")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(DISORDER),
        runtime=runtime_of(DISORDER),
    params:
        order=order_of(DISORDER),
    shell:
        EXECUTE
