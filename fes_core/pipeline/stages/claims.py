"""The paper: its claims as a table and as pages to read, and its figures."""

from typing import TYPE_CHECKING

from fes_core.pipeline.jobs.task import Task
from fes_core.pipeline.provenance.record import marked
from fes_core.pipeline.storage.atomic import atomic

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan


def run(task: Task) -> None:
    from fes_core.paper.claims import evaluate
    from fes_core.paper.claims_pages import html, markdown

    claims = evaluate({source.role: task.read(source) for source in task.job.inputs})
    record, pages = task.write([claims]), (task.results / name for name in task.job.outputs[1:])
    for page, render in zip(pages, (markdown, html), strict=True):
        with atomic(page) as partial:
            partial.write_text(f"{render(claims)}\n<!-- {marked(record)} -->\n", encoding="utf-8")


def plan_config(plan: "Plan") -> None:
    from fes_core.errors import InputError
    from fes_core.paper.inputs import PAPER_INPUTS

    for product, roles in PAPER_INPUTS.items() if plan.config.paper else ():
        tables = {}
        for role in roles:
            name, table = role.split("/")
            if name not in plan.studies or table not in plan.studies[name].tables:
                raise InputError(
                    f"paper: {product} needs the {table} of a study {name!r}; "
                    "restore it, or remove 'paper: true'"
                )
            tables[role] = plan.studies[name].tables[table]
        if product == "claims":
            outputs = ["claims.parquet", "claims.md", "claims.html"]
            plan.add("claims", "", {}, tables, outputs, seconds=1.5, memory=600e6)
        else:
            plan.figure(product, "", tables)
