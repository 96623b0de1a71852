"""Reading what earlier stages wrote."""

from collections.abc import Iterator, Sequence

import numpy as np

from fes_core.arrays import Array, Columns, power_of_two, stack_rows
from fes_core.inputs.kinds.geometries import GeometryKind
from fes_core.inputs.kinds.tabular import Setting
from fes_core.pipeline.jobs.job import Input
from fes_core.pipeline.jobs.task import Task

_WINDOW_ROWS = 250_000


def setting_of(task: Task) -> Setting:
    (source,) = task.inputs("geometry")
    geometry = GeometryKind.from_json(task.parameters_of(source)["geometry"])
    return Setting(task.files, geometry.restored(task.read(source)), geometry.space)


def windows(task: Task, role: str, rows_per_realization: int) -> Iterator[list[Columns]]:
    """The task's realizations, a few at a time, from each block that has some of them.

    Windows do not depend on how the blocks are cut, and only blocks in use are in memory.
    """
    first, last = task.parameters["realizations"]
    step = power_of_two(_WINDOW_ROWS / rows_per_realization)
    spans = {block: task.parameters_of(block)["realizations"] for block in task.inputs(role)}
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


def rows_in_order(task: Task, by: Sequence[str]) -> Iterator[Columns]:
    """The blocks' rows in order of realization and of `by`; of rows that tie, the first.

    With no `by` they stay as they are.
    """
    keys = ("realization", *by)
    for parts in windows(task, "blocks", task.parameters["rows_per_realization"]):
        table = stack_rows(parts)
        if by and not _rises([table[key] for key in keys]).all():
            order = np.lexsort([table[key] for key in reversed(keys)])
            order = order[np.append(True, _rises([table[key][order] for key in keys]))]
            table = {name: column[order] for name, column in table.items()}
        yield table


def _rises(keys: list[Array]) -> Array:
    """Whether each row sorts after the one before it."""
    after = np.zeros(len(keys[0][1:]), dtype=bool)
    for key in reversed(keys):
        after = (key[1:] > key[:-1]) | (key[1:] == key[:-1]) & after
    return after
