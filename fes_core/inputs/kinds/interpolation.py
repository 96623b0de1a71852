"""Carry values from the rows of a table to the cells, by matching or by interpolation.

`rows` and `cells` are always positions, of the shapes (rows, axes) and (cells, axes).
"""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.readers.reading import Data

ON_A_CELL = 0.02  # a row this close to a cell, in units of their spacing, is that cell's
_ROUNDING = 1e-9  # of a table's extent


def typical_spacing(positions: Array) -> float:
    """Return the median distance between neighbours among distinct positions, or 0 for one."""
    from scipy.spatial import KDTree

    distinct = np.unique(positions, axis=0)
    if len(distinct) < 2:
        return 0.0
    sample = distinct[:: 1 + len(distinct) // 1000]
    return float(np.median(KDTree(distinct).query(sample, 2)[0][:, 1]))


def matching_rows(rows: Array, cells: Array) -> Array | None:
    """Return the row of each cell, if the rows are the cells' positions up to a common shift.

    The rows may have any order, and cells that share a position may share a row. If the rows are
    other positions, the result is None.
    """
    from scipy.spatial import KDTree

    if len(rows) == len(cells) and np.ptp(rows - cells, axis=0).max() <= _ROUNDING * np.ptp(cells):
        return np.arange(len(cells))
    sites, site_of_cell = np.unique(cells, axis=0, return_inverse=True)
    if len(rows) not in (len(cells), len(sites)):
        return None
    tolerance = ON_A_CELL * typical_spacing(sites)
    if len(rows) == len(cells) and np.ptp(rows - cells, axis=0).max() <= 2 * tolerance:
        return np.arange(len(cells))
    distances, nearest = KDTree(rows - rows.mean(axis=0)).query(sites - sites.mean(axis=0))
    is_match = distances.max() <= tolerance and len(np.unique(nearest)) == len(rows)
    return nearest[site_of_cell.ravel()] if is_match else None


class Profile:
    """Values at arbitrary positions, between which a field is interpolated linearly.

    Rows on a line or on a rectilinear grid are interpolated along the axes, and scattered rows in
    the triangles between them. A position outside takes the value at the nearest edge or row.
    """

    def __init__(self, rows: Array, values: Array, data: Data):
        """Sort the rows, and refuse two values at one position. `data` names the row at fault."""
        self.source = data.source
        rows = _with_steps_opened(rows)
        nodes, indices = zip(*map(_distinct_coordinates, rows.T), strict=True)
        _, first, same = np.unique(np.transpose(indices), True, True, axis=0)
        data.refuse(
            values != values[first][same.ravel()],
            "an earlier row has the same position and another value; keep one of them, or name "
            "the other coordinates x, y and z",
        )
        self.rows, self.values = rows[first], values[first]
        self.grid = nodes if math.prod(map(len, nodes)) == len(first) else None

    def at(self, cells: Array, logarithmic: bool) -> Array:
        """Return the values at the cells.

        With `logarithmic`, the values must have one sign, and ln|value| is interpolated. Beside a
        row of 0 the value itself is.
        """
        if not logarithmic:
            return self._linear(self.values[:, None], cells)[:, 0]
        is_zero = self.values == 0
        logarithm = np.log(np.where(is_zero, 1.0, abs(self.values)))
        columns = np.stack([self.values, logarithm, is_zero], axis=1)
        linear, exponent, zeros = self._linear(columns, cells).T
        return np.where(zeros > 0, linear, np.sign(linear) * np.exp(exponent))

    def outside(self, cells: Array, margin: float) -> Array:
        """Return a mask of the cells that lie more than `margin` outside the rows."""
        if self.grid:
            return abs(cells - self._clipped(cells)).max(axis=1) > margin
        beyond = np.isnan(self._in_triangles(self.values, cells))
        return beyond & (self.nearest(cells)[0] > margin)

    def nearest(self, cells: Array) -> tuple[Array, Array]:
        """Return the distance from each cell to its nearest row, and that row's index."""
        from scipy.spatial import KDTree

        return KDTree(self.rows).query(cells)

    def _clipped(self, cells: Array) -> Array:
        return np.clip(cells, self.rows.min(axis=0), self.rows.max(axis=0))

    def _linear(self, columns: Array, cells: Array) -> Array:
        """Interpolate each of the columns, which have the shape (rows, any number)."""
        if self.grid and len(self.grid) == 1:
            return np.stack([np.interp(cells[:, 0], self.grid[0], x) for x in columns.T], axis=1)
        if self.grid:
            from scipy.interpolate import RegularGridInterpolator

            table = columns.reshape(*map(len, self.grid), -1)
            interpolate = RegularGridInterpolator(self.grid, table, "linear", False, None)
            return interpolate(self._clipped(cells))
        found = self._in_triangles(columns, cells)
        return np.where(np.isnan(found), columns[self.nearest(cells)[1]], found)

    def _in_triangles(self, columns: Array, cells: Array) -> Array:
        """Interpolate on the rows' Delaunay triangulation, with NaN outside it."""
        from scipy.interpolate import LinearNDInterpolator
        from scipy.spatial import QhullError

        try:
            return LinearNDInterpolator(self.rows, columns)(cells)
        except QhullError:
            raise InputError(
                f"{self.source}: the rows lie on a slanted line or plane, so they do not give the "
                "field beside it; keep only the coordinates that it depends on"
            ) from None


def _distinct_coordinates(coordinates: Array) -> tuple[Array, Array]:
    """Return the sorted coordinates that differ beyond rounding, and each row's index in them."""
    distinct, index = np.unique(coordinates, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > 1e-3 * _ROUNDING * np.ptp(distinct)
    return distinct[is_new], (np.cumsum(is_new) - 1)[index]


def _with_steps_opened(rows: Array) -> Array:
    """Separate the two rows that mark a step inside a sorted profile along one axis.

    Both move down a little, so that a cell on the step belongs to its upper side, as in a region.
    """
    gaps = np.diff(rows[:, 0])
    is_sorted = (gaps > 0).any() != (gaps < 0).any()
    if rows.shape[1] > 1 or not (is_sorted and gaps[0] and gaps[-1]):
        return rows
    steps, opened = np.flatnonzero(gaps == 0), rows.copy()
    lower, upper = (steps, steps + 1) if gaps[0] > 0 else (steps + 1, steps)
    opened[upper] = rows[upper] - _ROUNDING * np.ptp(rows)
    opened[lower] = rows[lower] - 2 * _ROUNDING * np.ptp(rows)
    return opened
