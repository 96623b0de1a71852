SOLVE = "{study}/blocks/solve-{block}.parquet"
PROFILES = "{study}/profiles.parquet"
SPECTRA = "{study}/spectra.parquet"


rule solve:
    """Thermodynamics of a block of realizations at one entry of `temperatures`."""
    input:
        inputs_of(SOLVE),
    output:
        result(SOLVE),
    log:
        log_of(SOLVE),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_of(SOLVE),
        runtime=runtime_of(SOLVE),
    params:
        order=order_of(SOLVE),
    shell:
        EXECUTE


rule profiles:
    """Particles in each cell."""
    input:
        inputs_of(PROFILES),
    output:
        result(PROFILES),
    log:
        log_of(PROFILES),
    localrule: is_small("profiles")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_of(PROFILES),
        runtime=runtime_of(PROFILES),
    params:
        order=order_of(PROFILES),
    shell:
        EXECUTE


rule spectra:
    """Quasiparticle spectra in the Fermi, Bose and Wu formulations."""
    input:
        inputs_of(SPECTRA),
    output:
        result(SPECTRA),
    log:
        log_of(SPECTRA),
    localrule: is_small("spectra")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_of(SPECTRA),
        runtime=runtime_of(SPECTRA),
    params:
        order=order_of(SPECTRA),
    shell:
        EXECUTE
