"""Blocks, streamed into one table."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.pipeline.jobs.reading import rows_in_order
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    asked = task.parameters
    whole = map(task.read, task.job.inputs)
    for part in rows_in_order(task, asked["by"]) if "realizations" in asked else whole:
        yield {name: part[name] for name in asked.get("columns") or part}
