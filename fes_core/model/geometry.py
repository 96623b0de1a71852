"""Where the cells are."""

import math
from dataclasses import dataclass

import numpy as np

from fes_core.arrays import Array


@dataclass(frozen=True)
class Lattice:
    """A box of cells at unit spacing, numbered in C order."""

    shape: tuple[int, ...]
    periodic: bool = True

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def positions(self) -> Array:
        return np.indices(self.shape, dtype=float).reshape(len(self.shape), -1).T

    def distances_from(self, cells: Array) -> Array:
        """|r_ξ − r_η| for ξ in `cells` and every η, by minimum image if periodic."""
        positions = self.positions
        offsets = np.abs(positions[cells, None] - positions)
        if self.periodic:
            offsets = np.minimum(offsets, np.array(self.shape) - offsets)
        return np.sqrt((offsets**2).sum(axis=-1))


@dataclass(frozen=True)
class Points:
    """Cells at any positions, of shape (cells, dimensions); no dimensions if they have none."""

    positions: Array

    @property
    def count(self) -> int:
        return len(self.positions)

    def distances_from(self, cells: Array) -> Array:
        """|r_ξ − r_η| for ξ in `cells` and every η."""
        squares = np.zeros((len(cells), self.count))
        for axis in self.positions.T:
            squares += (axis[cells, None] - axis) ** 2
        return np.sqrt(squares)


Geometry = Lattice | Points


def ring_distances(size: int) -> Array:
    """Minimum-image distance from site 0 to each site of a ring."""
    sites = np.arange(size, dtype=float)
    return np.minimum(sites, size - sites)
