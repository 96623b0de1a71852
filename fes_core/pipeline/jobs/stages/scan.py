"""The stage that joins a table from all points of a scan."""

from collections.abc import Iterator

from fes_core.analyses.scan import joined
from fes_core.arrays import Columns
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    """Yield the points' rows, with a column for each scanned key."""
    keys = task.parameters["keys"]
    points = [dict(zip(keys, values, strict=True)) for values in task.parameters["points"]]
    yield joined(points, [task.read(source) for source in task.inputs("points")])
