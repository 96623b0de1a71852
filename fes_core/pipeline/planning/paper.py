"""The jobs that draw the paper's figures and check its claims."""

from fes_core.analyses.formulations import Formulations
from fes_core.errors import InputError, prefix_errors
from fes_core.paper.inputs import PAPER_INPUTS
from fes_core.pipeline.planning.jobs import JobList
from fes_core.pipeline.planning.study import StudyPlan


def add_paper(plan: JobList, studies: dict[str, StudyPlan]) -> None:
    """Add a job for each of the paper's figures, and one for its claims."""
    for product, roles in PAPER_INPUTS.items():
        tables = {}
        for role in roles:
            name, table = role.split("/")
            if name in studies and table == Formulations.name:
                with prefix_errors(f"study {name}"):  # on the paper's own grid
                    studies[name].add_analysis(Formulations(temperature=1.0, intervals=50))
            if name not in studies or table not in studies[name].tables:
                raise InputError(
                    f"paper: {product} needs the {table} of a study {name!r}; "
                    "restore it, or remove 'paper: true'"
                )
            tables[role] = studies[name].tables[table]
        if product == "claims":
            outputs = ["claims.parquet", "claims.md", "claims.html"]
            plan.add("claims", "", {}, tables, outputs, seconds=1.5, memory=600e6)
        else:
            plan.add_figure(product, "", tables)
