"""The stage that gathers runs of the microscopic model into one table."""

from collections.abc import Iterator

from fes_core.analyses.analysis import Analysis
from fes_core.arrays import Columns
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    """Yield the named table of an analysis, for the first `count` realizations."""
    tables = {table.name: table for table in Analysis.named(task.parameters["analysis"]).tables}
    runs = map(task.read, task.inputs("runs"))
    yield tables[task.parameters["table"]].gathered(runs, task.parameters.get("count", 1))
