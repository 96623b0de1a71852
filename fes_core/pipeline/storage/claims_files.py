"""The claims as a table, and as pages to read."""

from fes_core.paper.claims import evaluate
from fes_core.paper.claims_pages import html, markdown
from fes_core.pipeline.provenance.record import marked
from fes_core.pipeline.storage.atomic import atomic
from fes_core.pipeline.storage.table_files import write_table
from fes_core.pipeline.task import Task


def write(task: Task) -> None:
    claims = evaluate({source.role: task.read(source) for source in task.job.inputs})
    table, *pages = (task.results / output for output in task.job.outputs)
    record = write_table(table, [claims], task.record)
    for page, render in zip(pages, (markdown, html), strict=True):
        with atomic(page) as partial:
            partial.write_text(f"{render(claims)}\n<!-- {marked(record)} -->\n", encoding="utf-8")
