"""Let a NumPy interaction matrix pass validation as one object.

Validating a large matrix item by item would take longer than solving the system.
"""

from functools import cached_property
from typing import Any

import numpy as np

from fes_core.arrays import Array

_TILE = 64


class Matrix:
    """A private copy of a matrix of finite numbers, which validation leaves as it is."""

    def __init__(self, values: Array) -> None:
        self.values = np.array(values, dtype=float, order="C")

    def __repr__(self) -> str:
        return "<{} × {} array>".format(*self.values.shape)

    @cached_property
    def symmetric(self) -> bool:
        """Whether the matrix is exactly symmetric, compared in strips that fit the cache."""
        strips = (slice(start, start + _TILE) for start in range(0, len(self.values), _TILE))
        return all(
            np.array_equal(self.values[rows.start :, rows], self.values[rows, rows.start :].T)
            for rows in strips
        )


def wrap_interaction_matrix(keys: dict[str, Any]) -> dict[str, Any]:
    """Return a system's keys with a NumPy array in `interaction.values` wrapped as a `Matrix`.

    An array with units, a mask or any invalid item is left for the usual validation.
    """
    section = keys.get("interaction")
    if not (isinstance(section, dict) and str(section.get("kind")) == "matrix"):
        return keys
    values = section.get("values")
    if type(values) is not np.ndarray or values.ndim != 2 or values.dtype.kind not in "fiu":
        return keys
    if not (values.size and np.isfinite((matrix := Matrix(values)).values).all()):
        return keys
    return keys | {"interaction": section | {"values": matrix}}
