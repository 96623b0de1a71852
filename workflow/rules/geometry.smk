GEOMETRY = "{study}/geometry.parquet"


rule geometry:
    """The cells and their positions."""
    input:
        inputs_of(GEOMETRY),
    output:
        result(GEOMETRY),
    log:
        log_of(GEOMETRY),
    localrule: is_small("geometry")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(GEOMETRY),
        runtime=runtime_of(GEOMETRY),
    params:
        order=order_of(GEOMETRY),
    shell:
        EXECUTE
