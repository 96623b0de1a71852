"""This module evaluates ∫ g f and ∫ ε g f up to a variable limit, at fixed fields.

The quasiparticle spectra need these integrals for many limits in the same equilibrium state.
"""

from dataclasses import dataclass

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import Band
from fes_core.model.bands.nodes import in_chunks, sum_nodes
from fes_core.model.bands.quadrature import Panels, QuadratureBand
from fes_core.model.bands.statistics import Statistics

_MAX_EDGES = 5_000_000


@dataclass
class Integrator:
    """This class integrates each cell's occupied states from the band's bottom up to a limit.

    `field` has the shape (cells, 1), and a limit has the shape (cells, samples).
    """

    band: Band
    field: Array
    temperature: float
    statistics: Statistics

    def number(self, limit: Array) -> Array:
        """Return ∫ g f from 0 to `limit`."""
        return self.band.number_below(self.field, self.temperature, self.statistics, limit)

    def energy(self, limit: Array) -> Array:
        """Return ∫ ε g f from 0 to `limit`."""
        return self.band.energy_below(self.field, self.temperature, self.statistics, limit)


class _RunningSums(Integrator):
    """This variant stores the integrals up to every panel edge, to be faster for many limits.

    Only the panel that contains a limit is then left to integrate.
    """

    band: QuadratureBand

    def __init__(
        self, band: QuadratureBand, field: Array, temperature: float, statistics: Statistics
    ) -> None:
        super().__init__(band, field, temperature, statistics)
        panels = band.panels(field[:, 0], np.full(len(field), band.width), temperature, statistics)
        self._panels, self._order = panels, band.order(temperature, statistics)

        def running(cells: Array) -> list[Array]:
            at = band.nodes(Panels(*(x[..., cells] for x in panels)), temperature, statistics)
            terms = (at.states * at.excess, at.states * at.excess * at.energy)
            sums = (term.reshape(-1, self._order, len(cells)).sum(axis=1) for term in terms)
            return [np.cumsum(np.vstack([np.zeros(len(cells)), x]), axis=0) for x in sums]

        self._sums = in_chunks(running, len(field), len(panels.edges) * self._order)

    def number(self, limit: Array) -> Array:
        return self._integral(limit, of_energy=False)

    def energy(self, limit: Array) -> Array:
        return self._integral(limit, of_energy=True)

    def _integral(self, limit: Array, of_energy: bool) -> Array:
        """Add the filled states, the whole panels below `limit`, and the last partial panel."""
        band, (field, origin, edges, filled_to) = self.band, self._panels
        limits = np.clip(limit, 0.0, band.width).ravel()

        def part(chunk: Array) -> list[Array]:
            cell = chunk // limit.shape[1]
            end = np.clip(limits[chunk] - origin[cell], edges[0, cell], edges[-1, cell])
            last = np.zeros(len(chunk), dtype=np.intp)  # the last edge up to `end`, by bisection
            for bit in reversed(range(len(edges).bit_length())):
                trial = np.minimum(last + (1 << bit), len(edges) - 1)
                last = np.where(edges[trial, cell] <= end, trial, last)
            rest = np.array([edges[last, cell], end])
            panel = Panels(field[cell], origin[cell], rest, filled_to[cell])
            at = band.nodes(panel, self.temperature, self.statistics, from_bottom=last == 0)
            terms = at.states * at.excess * (at.energy if of_energy else 1.0)
            cumulative = band.energy_moment if of_energy else band.states_below
            whole = self._sums[int(of_energy), last, cell]
            filled = self.statistics.filled(cumulative(np.minimum(at.filled_to, limits[chunk])))
            return [filled + (whole + sum_nodes(terms))]

        return in_chunks(part, limit.size, self._order).reshape(limit.shape)


def make_integrator(
    band: Band, field: Array, temperature: float, statistics: Statistics
) -> Integrator:
    """Return the partial integrals at these fields, with running sums if they fit in memory."""
    if isinstance(band, QuadratureBand):
        edges = band.nodes_per_field(temperature, statistics) // band.order(temperature, statistics)
        if edges * len(field) <= _MAX_EDGES:
            return _RunningSums(band, field, temperature, statistics)
    return Integrator(band, field, temperature, statistics)
