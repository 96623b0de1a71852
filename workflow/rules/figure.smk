# tables → figures. An input has the name of its table, such as `ensemble`.

FIGURE = "(?:.+/figures/[^/]+|figures/(?!figure[0-9])[^/]+)"
PAPER_FIGURE = "figures/figure[0-9]"


# The standard figures, of a study or of several.
use rule job as figure with:
    input:
        unpack(PLAN.all_inputs),
        sources=sources,
    output:
        png=report(
            matching(FIGURE, ".png"),
            caption="../report/figure.rst",
            category=lambda wildcards: os.path.dirname(Path(wildcards.job).parent)
            or "Comparisons",
            labels=lambda wildcards: {"figure": Path(wildcards.job).name},
        ),
        pdf=matching(FIGURE, ".pdf"),
    localrule: is_small("figure")


# Figures 1 to 7 of the paper.
use rule job as paper_figure with:
    input:
        unpack(PLAN.all_inputs),
        sources=sources,
    output:
        png=report(
            matching(PAPER_FIGURE, ".png"),
            caption="../report/paper_figure.rst",
            category="The paper",
            labels=lambda wildcards: {"figure": f"Figure {wildcards.job[-1]}"},
        ),
        pdf=matching(PAPER_FIGURE, ".pdf"),
    localrule: is_small("figure")


# Which of the paper's claims hold.
use rule job as claims with:
    input:
        unpack(PLAN.all_inputs),
        sources=sources,
    output:
        table=result("claims.parquet"),
        text=result("claims.md"),
        page=report(
            result("claims.html"),
            caption="../report/claims.rst",
            category="Claims",
            labels={"table": "claims"},
        ),
    log:
        result("logs/claims.log"),
    localrule: is_small("claims")
