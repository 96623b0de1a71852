"""The stage that averages blocks of rows over the realizations."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.observables.averages import Averaging
from fes_core.pipeline.jobs.reading import rows_in_order
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    """Yield the means and their standard errors, reading the blocks in one pass."""
    averaging = Averaging(**task.parameters["averaging"])
    yield averaging.of(rows_in_order(task, averaging.by))
