"""Joining the tables of a scan's points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fes_core.arrays import Columns, row_count, stack_padded


def joined(points: Sequence[Mapping[str, Any]], tables: Sequence[Columns]) -> Columns:
    """Return the points' tables one below the other, with a first column for each scanned key.

    A column that some points lack, as fermions lack a condensate, is NaN at those points.
    """
    parts = []
    for point, table in zip(points, tables, strict=True):
        parts.append({key: np.full(row_count(table), float(x)) for key, x in point.items()} | table)
    return stack_padded(parts)
