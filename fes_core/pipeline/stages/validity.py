"""Runs of the particles themselves, gathered into one of their tables."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.microscopic.tables import gathered
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    asked, runs = task.parameters, map(task.read, task.inputs("runs"))
    yield gathered(asked["table"], runs, asked.get("count", 1))
