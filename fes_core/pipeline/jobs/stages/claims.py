"""The stage that checks the paper's claims."""

from fes_core.paper.claims import evaluate
from fes_core.paper.claims_pages import html, markdown
from fes_core.pipeline.jobs.task import Task
from fes_core.pipeline.storage.documents import EMPTY_RECORD


def run(task: Task) -> None:
    """Write the claims as a table, a Markdown page and an HTML page."""
    claims = evaluate({source.role: task.read(source) for source in task.job.inputs})
    for page, render in zip(task.job.outputs[1:], (markdown, html), strict=True):
        task.documents[page] = f"{render(claims)}\n<!-- {EMPTY_RECORD} -->\n".encode()
    task.write_documents(task.write([claims]))
