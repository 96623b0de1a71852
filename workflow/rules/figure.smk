FIGURE = "{study}/figures/{figure}.png"
PAPER_FIGURE = "figures/figure{number}.png"
CLAIMS = "claims.parquet"


rule figure:
    """A study's standard figures."""
    input:
        inputs_of(FIGURE),
    output:
        png=report(
            result(FIGURE),
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{figure}"},
        ),
        pdf=result(FIGURE.replace(".png", ".pdf")),
    log:
        log_of(FIGURE),
    localrule: is_small("figure")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(FIGURE),
        runtime=runtime_of(FIGURE),
    params:
        order=order_of(FIGURE),
    shell:
        EXECUTE


rule paper_figure:
    """Figures 1 to 7 of the paper."""
    input:
        inputs_of(PAPER_FIGURE),
    output:
        png=report(
            result(PAPER_FIGURE),
            caption="../report/paper_figure.rst",
            category="The paper",
            labels={"figure": "Figure {number}"},
        ),
        pdf=result(PAPER_FIGURE.replace(".png", ".pdf")),
    log:
        log_of(PAPER_FIGURE),
    localrule: is_small("figure")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(PAPER_FIGURE),
        runtime=runtime_of(PAPER_FIGURE),
    params:
        order=order_of(PAPER_FIGURE),
    shell:
        EXECUTE


rule claims:
    """Which of the paper's claims hold."""
    input:
        inputs_of(CLAIMS),
    output:
        table=result(CLAIMS),
        text=result("claims.md"),
        page=report(
            result("claims.html"),
            caption="../report/claims.rst",
            category="Claims",
            labels={"table": "claims"},
        ),
    log:
        log_of(CLAIMS),
    localrule: is_small("claims")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of(CLAIMS),
        runtime=runtime_of(CLAIMS),
    params:
        order=order_of(CLAIMS),
    shell:
        EXECUTE
