"""Reading what earlier stages wrote."""

from collections.abc import Iterator

import numpy as np

from fes_core.arrays import Columns, power_of_two, stack_rows
from fes_core.inputs.assembly.geometry import restore_geometry
from fes_core.model.geometry import Geometry
from fes_core.pipeline.job import Input
from fes_core.pipeline.task import Task

_WINDOW_ROWS = 250_000


def geometry_of(task: Task) -> Geometry:
    (source,) = task.inputs("geometry")
    return restore_geometry(task.parameters_of(source)["geometry"], task.read(source))


def windows(task: Task, rows_per_realization: int) -> Iterator[list[Columns]]:
    """The task's realizations, a few at a time, from each block that has some of them.

    Windows do not depend on how the blocks are cut, and only blocks in use are in memory.
    """
    first, last = task.parameters["realizations"]
    step = power_of_two(_WINDOW_ROWS / rows_per_realization)
    spans = {block: task.parameters_of(block)["realizations"] for block in task.inputs("block")}
    loaded: dict[Input, Columns] = {}
    for start in range(first, last, step):
        stop = min(start + step, last)
        needed = [block for block, (low, high) in spans.items() if low < stop and high > start]
        loaded = {block: loaded[block] for block in needed if block in loaded}
        loaded |= {block: task.read(block) for block in needed if block not in loaded}
        yield [_between(loaded[block], start, stop) for block in needed]


def _between(table: Columns, start: int, stop: int) -> Columns:
    low, high = np.searchsorted(table["realization"], [start, stop])
    return {name: column[low:high] for name, column in table.items()}


def states(task: Task) -> Iterator[Columns]:
    """Solved states in order of realization and temperature, each of them once."""
    for parts in windows(task, task.parameters["rows_per_realization"]):
        table = stack_rows(parts)
        realization, temperature = table["realization"], table["temperature"]
        steps = np.diff(realization)
        if np.all((steps > 0) | (steps == 0) & (np.diff(temperature) > 0)):
            yield table
            continue
        order = np.lexsort((temperature, realization))
        is_new = (np.diff(realization[order]) != 0) | (np.diff(temperature[order]) != 0)
        order = order[np.concatenate([[True], is_new])]
        yield {name: column[order] for name, column in table.items()}
