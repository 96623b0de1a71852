"""A band's integrals by Gauss quadrature, on panels that follow the occupation.

For α > 0 the filled sea is added exactly and only particles and holes are integrated, so
the accuracy, about 1e-13, does not depend on the temperature.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import Band, Thermal
from fes_core.model.bands.nodes import Nodes, add_up, gauss, in_chunks, occupied
from fes_core.model.bands.statistics import BOSE, FERMI, Statistics

ORDER = 12


class Panels(NamedTuple):
    field: Array
    origin: Array
    edges: Array  # sorted, and counted from `origin`; an array (edges, fields)
    surface: Array  # of the sea


@lru_cache(maxsize=16)
def _ladder(statistics: Statistics) -> Array:
    """More edges in z: the sea's surface, and from f's branch points out to its longer tail."""
    if statistics in (FERMI, BOSE):
        return np.empty((0, 1))
    steps = np.arange(math.ceil(abs(math.log(statistics.alpha, 2.5))) + 1)
    outward = math.copysign(3 * statistics.narrowest, 1 - statistics.alpha) * 2.5**steps
    return np.r_[0, statistics.centre + outward][:, None]


class QuadratureBand(Band):
    """A band given by its shape. Subclasses say where that shape is not smooth."""

    singular_exponent: float = 0.0  # a power of ε that the first panel integrates exactly
    reach: float = 46.0  # integrands are negligible this many T from the nearest states

    @abstractmethod
    def sea_energy(self, energy: Array) -> Array:
        """∫₀^ε ε' g."""

    @abstractmethod
    def nearest_states(self, field: Array) -> tuple[Array, Array]:
        """The nearest energies at or below, and at or above, `field` next to which g > 0."""

    @abstractmethod
    def corners(self, lowest: Array, temperature: float) -> Array:
        """Panel edges that the shape needs from `lowest` on; an array (edges, fields)."""

    def order(self, temperature: float, statistics: Statistics) -> int:
        return ORDER

    def occupation(
        self, field: Array, temperature: float, statistics: Statistics
    ) -> tuple[Array, Array]:
        def integrals(at: Nodes) -> list[Array]:
            return [*self._number(at), add_up(at.states * at.slope) / temperature]

        number, susceptibility = self.integrate(integrals, field, temperature, statistics)
        return number, susceptibility

    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        def integrals(at: Nodes) -> list[Array]:
            entropy = statistics.entropy(at.z, at.minority)
            w = at.states * at.slope / temperature
            first = add_up(w * at.z)
            # About the mean: in a narrow band at high T, b and a²/χ agree to many digits.
            centred = at.z - first / np.maximum(add_up(w), 1e-308)
            moments = [first, add_up(w * centred * centred)]
            return [*self._energy(at), add_up(at.states * entropy), *moments]

        return Thermal(*self.integrate(integrals, field, temperature, statistics))

    def number_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        return self.integrate(self._number, field, temperature, statistics, limit)[0]

    def energy_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        return self.integrate(self._energy, field, temperature, statistics, limit)[0]

    def _number(self, at: Nodes) -> list[Array]:
        return [at.statistics.filled(self.states_below(at.surface)) + add_up(at.states * at.excess)]

    def _energy(self, at: Nodes) -> list[Array]:
        sea = at.statistics.filled(self.sea_energy(at.surface))
        return [sea + add_up(at.states * at.excess * at.energy)]

    def integrate(
        self,
        integrals: Callable[[Nodes], list[Array]],
        field: Array,
        temperature: float,
        statistics: Statistics,
        limit: Array | None = None,
    ) -> list[Array]:
        """`integrals` over the band for each field; up to `limit`, if there is one."""
        top = self.width if limit is None else np.clip(limit, 0.0, self.width)
        field, limits = np.broadcast_arrays(field, top)
        fields, limits = field.ravel(), limits.ravel()

        def part(chunk: Array) -> list[Array]:
            panels = self.panels(fields[chunk], limits[chunk], temperature, statistics)
            return integrals(self.nodes(panels, temperature, statistics))

        values = in_chunks(part, field.size, self.nodes_a_field(temperature, statistics))
        return [value.reshape(field.shape) for value in values]

    def nodes_a_field(self, temperature: float, statistics: Statistics) -> int:
        corners = self.corners(np.zeros(1), temperature * statistics.widest)
        return (len(corners) + 12 + len(_ladder(statistics))) * self.order(temperature, statistics)

    def nodes(
        self,
        panels: Panels,
        temperature: float,
        statistics: Statistics,
        from_bottom: Array | bool = True,
    ) -> Nodes:
        """`from_bottom` says for which fields the first panel starts where the band does."""
        field, origin, edges, surface = panels
        order = self.order(temperature, statistics)
        widths = np.diff(edges, axis=0)[:, None]
        x, w = gauss(order, 0.0)
        energy, states = edges[:-1, None] + widths * x, widths * w
        if self.singular_exponent:
            singular = gauss(order, self.singular_exponent)
            x, w = (np.where(from_bottom, *pair) for pair in zip(singular, (x, w), strict=True))
            energy[0], states[0] = edges[0] + widths[0] * x, widths[0] * w
        energy, states = energy.reshape(-1, len(field)), states.reshape(-1, len(field))
        z = (energy - (field - origin)) / temperature
        energy += origin
        states *= self.weight(np.maximum(energy, 1e-300))
        return occupied(energy, states, z, surface, (z <= 0) & (surface > 0), statistics)

    def panels(
        self, field: Array, limit: Array, temperature: float, statistics: Statistics
    ) -> Panels:
        # Far above the bottom, nodes count from h: ε itself could not resolve a small T.
        holes = statistics.alpha or 1.0  # the length of their tail
        origin = np.where(field > 1000 * holes * temperature, field, 0.0)
        nearest_states = self.nearest_states(field + temperature * statistics.centre)
        below, above = (energy - origin for energy in nearest_states)
        rungs = temperature * np.array([0, 3, 8, 16, *np.arange(30, self.reach + 15, 16)])[:, None]
        lowest = np.maximum(below - holes * rungs[-1], -origin)
        corners = self.corners(lowest + origin, temperature * statistics.widest)
        parts = [above + rungs, corners - origin]
        if statistics != BOSE:
            shortest = temperature * statistics.narrowest
            first_panel, surface = shortest - origin, np.where(field > shortest, field, 0.0)
            parts += [below - holes * rungs, (field - origin) + temperature * _ladder(statistics)]
            if self.singular_exponent and statistics != FERMI:  # `corners` is for tails of T
                steps = math.ceil(abs(math.log(statistics.alpha, 3))) + 2
                parts.append(shortest * 3.0 ** np.arange(1, steps + 1)[:, None] - origin)
        else:
            # The Bose function has a pole at ε = h < 0: panels grow geometrically away from it.
            first_panel, surface = np.minimum(-field, temperature), np.zeros_like(field)
            nearest = np.fmin.reduce(first_panel, initial=temperature) / temperature
            growth = 3.0 ** np.arange(math.ceil(-math.log(nearest, 3)) + 1)[:, None]
            parts.append(np.minimum(first_panel * growth, temperature))
        edges = np.concatenate(parts)
        if self.singular_exponent:
            bottom = np.where(origin > 0, lowest, 0.0)
            edges = np.vstack([bottom, np.maximum(edges, np.maximum(first_panel, bottom))])
        else:
            edges = np.maximum(edges, lowest)
        edges = np.minimum(edges, np.minimum(limit - origin, above + rungs[-1]))
        return Panels(field, origin, np.sort(edges, axis=0), np.minimum(surface, limit))
