"""Joining the tables of a scan's points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fes_core.arrays import Columns, stack_rows


def joined(points: Sequence[Mapping[str, Any]], tables: Sequence[Columns]) -> Columns:
    """Return the points' tables one below the other, with a first column for each scanned key.

    A column that some points lack, as fermions lack a condensate, is NaN at those points.
    """
    names = dict.fromkeys(name for table in sorted(tables, key=len, reverse=True) for name in table)
    parts = []
    for point, table in zip(points, tables, strict=True):
        rows = len(next(iter(table.values())))
        scanned = {key: np.full(rows, float(value)) for key, value in point.items()}
        parts.append(scanned | {name: table.get(name, np.full(rows, np.nan)) for name in names})
    return stack_rows(parts)
