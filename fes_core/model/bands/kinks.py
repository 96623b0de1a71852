"""This module integrates a table whose rows are many T apart in closed form, for α > 0.

A piecewise linear g is a sum of steps J_k θ(ε − ε_k) and ramps D_k (ε − ε_k) θ(ε − ε_k) at the rows
ε_k. With y_k = (h − ε_k)/T, only the rows near h add to the Sommerfeld term:

    ∫ g f − ∫^h g/α = (π²/6) T² g'(h) + Σ_k (T J_k L_k − T² D_k sign(y_k) P_k)

L and P are the first and second integrals of the tails of f. For fermions they are ln(1 + e^{−|y|})
and −Li₂(−e^{−|y|}).
"""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.flat import tails
from fes_core.model.bands.nodes import in_chunks, sum_nodes
from fes_core.model.bands.statistics import Statistics


class Kinks:
    """This class holds the jumps J_k of a table's g, and the changes D_k of its slope."""

    def __init__(self, rows: Array, weight: Array) -> None:
        self.min_spacing = float(np.diff(rows).min())
        # Out-of-range indices are clipped to a padding row at ±∞, which contributes nothing.
        self._rows = np.r_[-np.inf, rows, np.inf]
        self._slopes = np.r_[0, np.diff(weight) / np.diff(rows), 0]
        self._slope_changes = np.r_[0, np.diff(self._slopes), 0]
        self._jumps = np.r_[0, weight[0], np.zeros(len(rows) - 2), -weight[-1], 0]

    def rows_within(self, span: float) -> int:
        """Return an upper bound on the number of rows in an energy interval of length `span`."""
        return min(int(span / self.min_spacing) + 1, len(self._rows) - 2)

    def carriers(
        self, field: Array, weight: Array, temperature: float, statistics: Statistics, reach: float
    ) -> Array:
        """Return the excited carriers and χ, summing over the rows within `reach` of each field.

        `weight` is g at each field. The result has the shape (2, *field.shape).
        """
        side, fields = self.rows_within(reach), field.ravel()

        def part(chunk: Array) -> list[Array]:
            below = np.searchsorted(self._rows[1:-1], fields[chunk], side="right")
            rows = np.clip(below + np.arange(1 - side, 1 + side)[:, None], 0, len(self._rows) - 1)
            y = np.clip((fields[chunk] - self._rows[rows]) / temperature, -1e100, 1e100)
            decay, norm, tail, second = tails(y, statistics)
            sign = np.where(y < 0, -1.0, 1.0)
            ramps, jumps = temperature * self._slope_changes[rows], self._jumps[rows]
            excited = sum_nodes(jumps * tail - ramps * sign * second)
            excited += math.pi**2 / 6 * temperature * self._slopes[below]
            slope = sum_nodes(ramps * tail - jumps * sign * decay / norm)
            return [temperature * excited, slope]

        values = in_chunks(part, field.size, 2 * side).reshape(2, *field.shape)
        values[1] += np.where(field < self._rows[-2], statistics.filled(weight), 0.0)
        return values
