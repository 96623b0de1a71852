"""Arrays of shape (cells, samples), and sums whose rounding does not depend on the batch.

NumPy adds a lone column pairwise and several columns row by row. The helpers here hide that,
so a realization gives the same bits whichever others are solved beside it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Columns = dict[str, Array]

DENSE_CELLS = 512  # up to here V is a matrix, which BLAS applies to many samples at once
BATCHED_CELLS = 4096  # larger systems are solved one sample at a time
_BATCH_VALUES = 60_000  # shorter rows pay NumPy's overhead; longer ones gain little
_FOLD = 64


def power_of_two(at_most: float) -> int:
    """A count of samples, at least 1. Blocks, windows and batches of such sizes nest."""
    return 1 << max(int(at_most).bit_length() - 1, 0)


def batch_width(cells: int) -> int:
    """How many samples to solve at once."""
    return 1 if cells > BATCHED_CELLS else power_of_two(_BATCH_VALUES / cells)


def _folded(x: Array) -> tuple[Array, Array]:
    """Rows of _FOLD cells each, and the cells left over."""
    whole = len(x) - len(x) % _FOLD
    return np.ascontiguousarray(x[:whole]).reshape(whole // _FOLD, -1), x[whole:]


def total(x: Array) -> Array:
    """Σ_ξ x_ξ for each sample."""
    if DENSE_CELLS < len(x) <= BATCHED_CELLS:
        # In two stages, or rounding would grow with the number of cells.
        rows, rest = _folded(x)
        x = np.concatenate([np.add.reduce(rows, axis=0).reshape(_FOLD, -1), rest])
    if x.shape[1] == 1 and len(x) <= DENSE_CELLS:
        return np.add.accumulate(x[:, 0])[-1:]
    return np.add.reduce(np.ascontiguousarray(x), axis=0)


def dot(x: Array, y: Array) -> Array:
    """Σ_ξ x_ξ y_ξ for each sample."""
    if x.shape[1] == 1 or x.shape != y.shape:
        return total(x * y)
    if len(x) > DENSE_CELLS:
        (rows, rest), (others, other_rest) = _folded(x), _folded(y)
        sums = np.einsum("is,is->s", rows, others).reshape(_FOLD, -1)
        return total(np.concatenate([sums, rest * other_rest]))
    return np.einsum("is,is->s", np.ascontiguousarray(x), np.ascontiguousarray(y))


def pick(x: Array, samples: Array) -> Array:
    """The chosen samples of x; an array that all samples share is returned as it is."""
    return x if x.shape[-1] == 1 and len(samples) != 1 else np.take(x, samples, -1, mode="clip")


def stack_rows(parts: list[Columns]) -> Columns:
    """Tables with the same columns, one below the other."""
    if len(parts) == 1:
        return dict(parts[0])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def in_box(positions: Array, spans: Sequence[Sequence[float] | None]) -> Array:
    """Which rows have low ≤ x < high along each axis with a span, whatever the rounding."""
    inside, rounding = np.ones(len(positions), dtype=bool), 1e-11 * abs(positions).max(initial=0)
    for axis, span in enumerate(spans):
        if span:
            x = (positions[:, axis] if axis < positions.shape[1] else 0.0) + rounding
            inside &= (float(span[0]) <= x) & (x < float(span[1]))  # JSON has infinity as text
    return inside


def select(table: Columns, **wanted: float | str) -> Columns:
    """The rows whose columns have the given values."""
    keep = np.logical_and.reduce([table[name] == value for name, value in wanted.items()])
    return {name: column[keep] for name, column in table.items()}
