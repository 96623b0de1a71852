"""Means and their standard errors over the realizations, streamed from blocks."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.observables.averages import Averaging
from fes_core.pipeline.jobs.reading import rows_in_order
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    averaging = Averaging(**task.parameters["averaging"])
    yield averaging.of(rows_in_order(task, averaging.by))
