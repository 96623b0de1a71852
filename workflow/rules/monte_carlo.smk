MONTE_CARLO = "{study}/blocks/monte_carlo-{block}.parquet"
VALIDITY = "{study}/{table}.parquet"


rule monte_carlo:
    """The microscopic model at one temperature and scale."""
    input:
        inputs_of(MONTE_CARLO),
    output:
        result(MONTE_CARLO),
    log:
        log_of(MONTE_CARLO),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(MONTE_CARLO),
        runtime=runtime_of(MONTE_CARLO),
    params:
        order=order_of(MONTE_CARLO),
    shell:
        EXECUTE


rule validity:
    """A study's Monte Carlo runs in one table."""
    input:
        inputs_of(VALIDITY),
    output:
        result(VALIDITY),
    log:
        log_of(VALIDITY),
    wildcard_constraints:
        table="monte_carlo|monte_carlo_profiles",
    localrule: is_small("validity")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(VALIDITY),
        runtime=runtime_of(VALIDITY),
    params:
        order=order_of(VALIDITY),
    shell:
        EXECUTE
