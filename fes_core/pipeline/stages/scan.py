"""The ensembles of a scan's points, in one table with a column for each scanned key."""

from collections.abc import Iterator

import numpy as np

from fes_core.arrays import Columns, stack_rows
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    keys, parts = task.parameters["keys"], []
    for values, source in zip(task.parameters["points"], task.inputs("point"), strict=True):
        ensemble = task.read(source)
        rows = len(ensemble["temperature"])
        scanned = {
            key: np.full(rows, float(value)) for key, value in zip(keys, values, strict=True)
        }
        parts.append(scanned | ensemble)
    yield stack_rows(parts)
