COLLECTED = "{study}/{table}.parquet"
ENSEMBLE = "{study}/ensemble.parquet"
SCAN = "{study}/scan.parquet"


rule collect:
    """Blocks, streamed into one table."""
    input:
        inputs_of(COLLECTED),
    output:
        result(COLLECTED),
    log:
        log_of(COLLECTED),
    wildcard_constraints:
        table="cells|thermodynamics",
    priority: -1  # nothing waits for these, so they fill the cores that idle at the end
    localrule: is_small("collect")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(COLLECTED),
        runtime=runtime_of(COLLECTED),
    params:
        order=order_of(COLLECTED),
    shell:
        EXECUTE


rule average:
    """Means and standard errors over the realizations."""
    input:
        inputs_of(ENSEMBLE),
    output:
        result(ENSEMBLE),
    log:
        log_of(ENSEMBLE),
    localrule: is_small("average")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(ENSEMBLE),
        runtime=runtime_of(ENSEMBLE),
    params:
        order=order_of(ENSEMBLE),
    shell:
        EXECUTE


rule scan:
    """The ensembles of all points of a scan."""
    input:
        inputs_of(SCAN),
    output:
        result(SCAN),
    log:
        log_of(SCAN),
    localrule: is_small("scan")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(SCAN),
        runtime=runtime_of(SCAN),
    params:
        order=order_of(SCAN),
    shell:
        EXECUTE
