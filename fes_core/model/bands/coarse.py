"""A quadrature rule for a table whose rows are much closer than T.

On a panel of 3 T, or 3 α T if that is less, the occupation is a polynomial to rounding. So its
rows, however many, act through fixed nodes with the weights ∫ g L_j of Lagrange's polynomials L_j.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.nodes import Nodes, gauss, in_chunks, occupied
from fes_core.model.bands.quadrature import QuadratureBand
from fes_core.model.bands.statistics import BOSE, Statistics

_WIDTH = 3
_NODES = 24
_HALVINGS = 62  # of the panels toward the Bose function's pole
SMALLEST_GAP = _WIDTH * 0.5**_HALVINGS  # the least −h/T of bosons that this resolves


class CoarseRule:
    def __init__(
        self, band: QuadratureBand, rows: Array, temperature: float, statistics: Statistics
    ) -> None:
        self._band, self._rows, self.serves = band, rows, (temperature, statistics)
        width = _WIDTH * (statistics.narrowest or 1.0)
        self._width = width * temperature
        self._below, above = (math.ceil(x * band.reach / width) + 2 for x in (statistics.alpha, 1))
        panels = math.ceil(band.width / self._width)
        if statistics != BOSE:
            self._edges = self._width * np.arange(panels + 1)
            self._window = min(panels, self._below + above)
        else:
            whole = np.arange(1, min(panels, above) + 1)
            self._edges = self._width * np.r_[0, 0.5 ** np.arange(_HALVINGS, 0, -1), whole]
            self._window = len(self._edges) - 1
        self.saves_time = self._window * _NODES < band.nodes_a_field(temperature, statistics)

    def covers(self, field: Array) -> bool:
        return self.serves[1] != BOSE or not (-field < self._edges[1]).any()

    @cached_property
    def _panels(self) -> tuple[Array, Array, Array]:
        """Where each panel with states starts; its nodes, counted from there; and their weights."""
        cuts = np.union1d(self._rows, self._edges)
        cuts = cuts[cuts <= min(self._band.width, self._edges[-1])]
        weights = self._band.weight(cuts)
        pieces = np.flatnonzero((weights[:-1] > 0) | (weights[1:] > 0))
        lows, highs = cuts[pieces], cuts[pieces + 1]
        panel = np.searchsorted(self._edges, lows, side="right")
        _, first, panel = np.unique(panel, return_index=True, return_inverse=True)
        starts = lows[first]
        lengths = np.maximum.reduceat(highs, first) - starts
        x, w = gauss(_NODES // 2 + 1, 0.0)
        place = ((lows - starts[panel]) + (highs - lows) * x) * (2 / lengths[panel]) - 1
        states = (highs - lows) * w * (weights[pieces] * (1 - x) + weights[pieces + 1] * x)
        # The moments of Chebyshev's polynomials, by their recurrence.
        moments, earlier, term = [], states * place, states
        for _ in range(_NODES):
            moments.append(np.add.reduceat(term.sum(axis=0), first))
            earlier, term = term, 2 * place * term - earlier
        angles = np.pi * (np.arange(_NODES)[:, None] + 0.5) / _NODES
        cosines = np.cos(angles * np.arange(_NODES)) * np.r_[1, np.full(_NODES - 1, 2)] / _NODES
        return starts, lengths * np.cos(angles / 2) ** 2, cosines @ np.array(moments)

    def integrate(self, integrals: Callable[[Nodes], list[Array]], field: Array) -> list[Array]:
        (temperature, statistics), fields = self.serves, field.ravel()
        starts, offsets, weights = self._panels
        window = min(self._window, len(starts))

        def part(chunk: Array) -> list[Array]:
            h = fields[chunk]
            first = np.clip(np.searchsorted(starts, h) - self._below, 0, len(starts) - window)
            panels = first + np.arange(window)[:, None]
            start, offset = starts[panels], offsets.take(panels, axis=1)
            surface = self._width * np.maximum(np.round(h / self._width), 0.0)  # 0 for bosons
            energy, states, z, in_sea = (
                np.broadcast_to(x, offset.shape).reshape(-1, len(h))
                for x in (
                    start + offset,
                    weights.take(panels, axis=1),
                    ((start - h) + offset) / temperature,
                    start < surface,
                )
            )
            return integrals(occupied(energy, states, z, surface, in_sea, statistics))

        values = in_chunks(part, field.size, window * _NODES)
        return [value.reshape(field.shape) for value in values]
