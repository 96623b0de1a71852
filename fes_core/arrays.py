"""Arrays of shape (cells, samples), and sums whose rounding does not depend on the batch.

NumPy adds a lone column pairwise and several columns row by row. The helpers here hide that,
so a realization gives the same bits whichever others are solved beside it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Columns = dict[str, Array]

DENSE_CELLS = 512  # up to here V is a matrix, which BLAS applies to many samples at once
BATCHED_CELLS = 4096  # larger systems are solved one sample at a time
_BATCH_VALUES = 60_000  # shorter rows pay NumPy's overhead; longer ones gain little


def power_of_two(at_most: float) -> int:
    """A count of samples, at least 1. Blocks, windows and batches of such sizes nest."""
    return 1 << max(int(at_most).bit_length() - 1, 0)


def batch_width(cells: int) -> int:
    """How many samples to solve at once."""
    return 1 if cells > BATCHED_CELLS else power_of_two(_BATCH_VALUES / cells)


def _is_lone(x: Array) -> bool:
    return x.shape[1] == 1 and len(x) <= BATCHED_CELLS


def total(x: Array) -> Array:
    """Σ_ξ x_ξ for each sample."""
    if _is_lone(x):
        return np.add.accumulate(x[:, 0])[-1:]
    return np.add.reduce(np.ascontiguousarray(x), axis=0)


def dot(x: Array, y: Array) -> Array:
    """Σ_ξ x_ξ y_ξ for each sample."""
    if _is_lone(x):
        return total(x * y)
    return np.einsum("is,is->s", np.ascontiguousarray(x), np.ascontiguousarray(y))


def pick(x: Array, samples: Array) -> Array:
    """The chosen samples of x; an array that all samples share is returned as it is."""
    return x if x.shape[-1] == 1 and len(samples) != 1 else np.take(x, samples, -1, mode="clip")


def stack_rows(parts: list[Columns]) -> Columns:
    """Tables with the same columns, one below the other."""
    if len(parts) == 1:
        return dict(parts[0])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def select(table: Columns, **wanted: float | str) -> Columns:
    """The rows whose columns have the given values."""
    keep = np.logical_and.reduce([table[name] == value for name, value in wanted.items()])
    return {name: column[keep] for name, column in table.items()}
