"""The stage that joins blocks of rows into one table."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.pipeline.jobs.reading import rows_in_order
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    """Yield the blocks' rows in order, with all their columns or the chosen ones."""
    parameters = task.parameters
    # Records of the first release name no realizations here, and their inputs are read whole.
    whole = map(task.read, task.job.inputs)
    for part in rows_in_order(task, parameters["by"]) if "realizations" in parameters else whole:
        yield {name: part[name] for name in parameters.get("columns") or part}
