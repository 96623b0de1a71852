"""Helpers for arrays of shape (cells, samples), and for tables held as dicts of columns.

NumPy sums a single column pairwise, but several columns row by row, so its rounding depends on the
batch. The sums here do not: a realization gives the same bits whichever other realizations are
solved with it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Columns = dict[str, Array]

DENSE_CELLS = 512  # up to this size V is a matrix, which BLAS applies to many samples at once
BATCHED_CELLS = 4096  # larger systems are solved one sample at a time
_BATCH_VALUES = 60_000  # cells × samples; fewer pay NumPy's overhead, and more gain little
_FOLD = 64


def power_of_two(at_most: float) -> int:
    """Return the largest power of two that is not above `at_most`, and at least 1.

    Blocks, windows and batches of samples have such sizes, so that they nest in each other.
    """
    return 1 << max(int(at_most).bit_length() - 1, 0)


def batch_width(cells: int) -> int:
    """Return how many samples of a system with this many cells are solved at once."""
    return 1 if cells > BATCHED_CELLS else power_of_two(_BATCH_VALUES / cells)


def _folded(x: Array) -> tuple[Array, Array]:
    """Reshape x so that each row holds _FOLD cells, and return it with the remaining cells."""
    whole = len(x) - len(x) % _FOLD
    return np.ascontiguousarray(x[:whole]).reshape(whole // _FOLD, -1), x[whole:]


def total(x: Array) -> Array:
    """Return Σ_ξ x_ξ, the sum over the cells ξ, for each sample."""
    if DENSE_CELLS < len(x) <= BATCHED_CELLS:
        # In two stages, or rounding would grow with the number of cells.
        rows, rest = _folded(x)
        x = np.concatenate([np.add.reduce(rows, axis=0).reshape(_FOLD, -1), rest])
    if x.shape[1] == 1 and len(x) <= DENSE_CELLS:
        return np.add.accumulate(x[:, 0])[-1:]
    return np.add.reduce(np.ascontiguousarray(x), axis=0)


def dot(x: Array, y: Array) -> Array:
    """Return Σ_ξ x_ξ y_ξ, the scalar product over the cells ξ, for each sample."""
    if x.shape[1] == 1 or x.shape != y.shape:
        return total(x * y)
    if len(x) > DENSE_CELLS:
        (rows, rest), (others, other_rest) = _folded(x), _folded(y)
        sums = np.einsum("is,is->s", rows, others).reshape(_FOLD, -1)
        return total(np.concatenate([sums, rest * other_rest]))
    return np.einsum("is,is->s", np.ascontiguousarray(x), np.ascontiguousarray(y))


def pick(x: Array, samples: Array) -> Array:
    """Return the given samples (last axis) of x, or x itself if all samples share it."""
    return x if x.shape[-1] == 1 and len(samples) != 1 else np.take(x, samples, -1, mode="clip")


def stack_rows(parts: list[Columns]) -> Columns:
    """Concatenate tables that have the same columns."""
    if len(parts) == 1:
        return dict(parts[0])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def stack_padded(parts: Sequence[Columns]) -> Columns:
    """Concatenate tables, with NaN wherever one of them lacks a column."""
    names = dict.fromkeys(name for part in sorted(parts, key=len, reverse=True) for name in part)
    padded = [(part, np.full(row_count(part), np.nan)) for part in parts]
    return {name: np.concatenate([x.get(name, nan) for x, nan in padded]) for name in names}


def row_count(table: Columns) -> int:
    return len(next(iter(table.values())))


def take_rows(table: Columns, which: Array | slice) -> Columns:
    """Return the rows that a mask, a slice or an array of indices selects."""
    return {name: column[which] for name, column in table.items()}


def in_box(positions: Array, spans: Sequence[Sequence[float] | None]) -> Array:
    """Return a mask of the positions, of shape (cells, axes), that lie inside a box.

    Each span is [low, high) along one axis, or None for no bound. Positions are shifted by a tiny
    tolerance, so that a point on a face falls on the same side however it was rounded.
    """
    inside, rounding = np.ones(len(positions), dtype=bool), 1e-11 * abs(positions).max(initial=0)
    for axis, span in enumerate(spans):
        if span:
            x = (positions[:, axis] if axis < positions.shape[1] else 0.0) + rounding
            inside &= (float(span[0]) <= x) & (x < float(span[1]))  # JSON has infinity as text
    return inside


def select(table: Columns, **wanted: float | str) -> Columns:
    """Return the rows of a table whose columns have the given values."""
    return take_rows(table, np.logical_and.reduce([table[name] == x for name, x in wanted.items()]))
