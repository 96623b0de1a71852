"""Blocks, streamed into one table."""

from collections.abc import Iterator

from fes_core.arrays import Columns, stack_rows
from fes_core.pipeline.stages.inputs import states, windows
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    if task.parameters["table"] == "thermodynamics":
        return states(task)
    return map(stack_rows, windows(task, task.parameters["rows_per_realization"]))
