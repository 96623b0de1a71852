"""The stage that draws a figure."""

import contextlib
import fcntl
import importlib
import io
from pathlib import Path

import matplotlib

from fes_core.pipeline.jobs.task import Task
from fes_core.pipeline.storage.documents import EMPTY_RECORD


def run(task: Task) -> None:
    """Save the figure as PNG and PDF, with the provenance record and no date in the metadata."""
    _build_font_cache()
    from fes_core.figures.render import draw_figure, themed

    tables = {source.role: task.read(source) for source in task.job.inputs}
    with themed():
        parameters = task.parameters | {"doubts": task.findings}
        figure = draw_figure(task.job.modules[1], tables, parameters)
        keywords = {"Keywords": EMPTY_RECORD}
        for output in task.job.outputs:
            kind = Path(output).suffix[1:]
            metadata = keywords | ({"CreationDate": None} if kind == "pdf" else {})
            figure.savefig(file := io.BytesIO(), format=kind, metadata=metadata)
            task.documents[output] = file.getvalue()
            figure.set_layout_engine(None)  # the second format keeps the first's layout
    task.write_documents(task.record({}))


def _build_font_cache() -> None:
    """Build matplotlib's font cache under a lock, or jobs that start together would clash."""
    cache = Path(matplotlib.get_cachedir())
    if not any(cache.glob("fontlist-*.json")):
        with (cache / "fes.lock").open("w") as lock:
            with contextlib.suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
            importlib.import_module("matplotlib.font_manager")
