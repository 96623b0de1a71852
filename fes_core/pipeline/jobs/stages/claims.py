"""The stage that checks the paper's claims."""

from fes_core.paper.claims import evaluate
from fes_core.paper.claims_pages import html, markdown
from fes_core.pipeline.jobs.task import Task
from fes_core.pipeline.provenance.record import encode_record
from fes_core.pipeline.storage.atomic import atomic


def run(task: Task) -> None:
    """Write the claims as a table, a Markdown page and an HTML page."""
    claims = evaluate({source.role: task.read(source) for source in task.job.inputs})
    record = encode_record(task.write([claims]))
    for page, render in zip(task.job.outputs[1:], (markdown, html), strict=True):
        with atomic(task.results / page) as partial:
            partial.write_text(f"{render(claims)}\n<!-- {record} -->\n", encoding="utf-8")
