"""This module provides a product quadrature rule for tables whose rows are much closer than T.

On a panel of width 3 T, or 3 α T if that is smaller, the occupation equals a polynomial to within
rounding. However many rows the panel contains, they therefore enter only through the weights ∫ g
L_j of a fixed set of nodes, where the L_j are the Lagrange polynomials of those nodes.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.nodes import Nodes, evaluate_nodes, gauss, in_chunks
from fes_core.model.bands.quadrature import QuadratureBand
from fes_core.model.bands.statistics import BOSE, Statistics

_WIDTH = 3  # of a panel, in units of T
_NODES = 24  # in each panel
_HALVINGS = 62  # how often the panels halve in width toward the pole of the Bose function
SMALLEST_GAP = _WIDTH * 0.5**_HALVINGS  # the smallest −h/T that is resolved for bosons


class CoarseRule:
    """A coarse rule holds the nodes and weights of one table at one temperature and statistics.

    `rows` are the table's energies. `saves_time` says whether the rule has fewer nodes than a
    quadrature over every row.
    """

    def __init__(
        self, band: QuadratureBand, rows: Array, temperature: float, statistics: Statistics
    ) -> None:
        self._band, self._rows = band, rows
        self.conditions = (temperature, statistics)
        width = _WIDTH * (statistics.shorter_tail or 1.0)
        self._width = width * temperature
        # The numbers of panels that contribute below and above h; together they form the window.
        self._below, above = (math.ceil(x * band.reach / width) + 2 for x in (statistics.alpha, 1))
        panels = math.ceil(band.width / self._width)
        if statistics != BOSE:
            self._edges = self._width * np.arange(panels + 1)
            self._window = min(panels, self._below + above)
        else:
            whole = np.arange(1, min(panels, above) + 1)
            self._edges = self._width * np.r_[0, 0.5 ** np.arange(_HALVINGS, 0, -1), whole]
            self._window = len(self._edges) - 1
        self.saves_time = self._window * _NODES < band.nodes_per_field(temperature, statistics)

    def covers(self, field: Array) -> bool:
        """Return whether the rule resolves all these fields; bosons may be too near the pole."""
        return self.conditions[1] != BOSE or not (-field < self._edges[1]).any()

    @cached_property
    def _panels(self) -> tuple[Array, Array, Array]:
        """Return the start of each panel that has states, its nodes' offsets, and their weights.

        The offsets are measured from the start. Offsets and weights have the shape (nodes, panels).
        """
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
        x_in_panel = ((lows - starts[panel]) + (highs - lows) * x) * (2 / lengths[panel]) - 1
        states = (highs - lows) * w * (weights[pieces] * (1 - x) + weights[pieces + 1] * x)
        # The moments ∫ g T_k of the Chebyshev polynomials, by their three-term recurrence.
        moments, earlier, term = [], states * x_in_panel, states
        for _ in range(_NODES):
            moments.append(np.add.reduceat(term.sum(axis=0), first))
            earlier, term = term, 2 * x_in_panel * term - earlier
        angles = np.pi * (np.arange(_NODES)[:, None] + 0.5) / _NODES
        cosines = np.cos(angles * np.arange(_NODES)) * np.r_[1, np.full(_NODES - 1, 2)] / _NODES
        return starts, lengths * np.cos(angles / 2) ** 2, cosines @ np.array(moments)

    def integrate(self, integrals: Callable[[Nodes], list[Array]], field: Array) -> list[Array]:
        """Evaluate `integrals` for each field, on the window of panels around that field."""
        temperature, statistics = self.conditions
        fields = field.ravel()
        starts, offsets, weights = self._panels
        window = min(self._window, len(starts))

        def part(chunk: Array) -> list[Array]:
            h = fields[chunk]
            first = np.clip(np.searchsorted(starts, h) - self._below, 0, len(starts) - window)
            panels = first + np.arange(window)[:, None]
            start, offset = starts[panels], offsets.take(panels, axis=1)
            filled_to = self._width * np.maximum(np.round(h / self._width), 0.0)  # 0 for bosons
            energy, states, z, is_filled = (
                np.broadcast_to(x, offset.shape).reshape(-1, len(h))
                for x in (
                    start + offset,
                    weights.take(panels, axis=1),
                    ((start - h) + offset) / temperature,
                    start < filled_to,
                )
            )
            return integrals(evaluate_nodes(energy, states, z, filled_to, is_filled, statistics))

        values = in_chunks(part, field.size, window * _NODES)
        return [value.reshape(field.shape) for value in values]
