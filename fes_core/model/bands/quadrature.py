"""This module computes a band's integrals by Gauss quadrature, on panels adapted to f.

For α > 0 the filled states are added exactly, and only the particles above them and the holes among
them are integrated numerically. The accuracy, about 1e-13, therefore does not depend on the
temperature.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import Band, Thermal
from fes_core.model.bands.nodes import Nodes, evaluate_nodes, gauss, in_chunks, sum_nodes
from fes_core.model.bands.statistics import BOSE, FERMI, Statistics

ORDER = 12  # Gauss nodes in each panel


class Panels(NamedTuple):
    """These arrays describe the quadrature panels of each field."""

    field: Array
    origin: Array  # 0, or the field itself if that is far above the band's bottom
    edges: Array  # sorted, and measured from `origin`; an array (edges, fields)
    filled_to: Array  # the states below this energy are counted as full


@lru_cache(maxsize=16)
def _fractional_edges(statistics: Statistics) -> Array:
    """Return the additional panel edges in z that a fractional α needs, as a column.

    One edge is at z = 0, where the filled states end. The others grow geometrically from the branch
    points of f out to its longer tail.
    """
    if statistics in (FERMI, BOSE):
        return np.empty((0, 1))
    steps = np.arange(math.ceil(abs(math.log(statistics.alpha, 2.5))) + 1)
    outward = math.copysign(3 * statistics.shorter_tail, 1 - statistics.alpha) * 2.5**steps
    return np.r_[0, statistics.centre + outward][:, None]


class QuadratureBand(Band):
    """A quadrature band integrates any shape g(ε). Subclasses say where g is not smooth."""

    singular_exponent: float = 0.0  # a power of ε that the first panel integrates exactly
    reach: float = 46.0  # integrands are negligible this many T from the nearest states

    @abstractmethod
    def energy_moment(self, energy: Array) -> Array:
        """Return ∫₀^ε ε' g dε', the total energy of the states below ε."""

    @abstractmethod
    def nearest_states(self, field: Array) -> tuple[Array, Array]:
        """Return the nearest energies at or below, and at or above, `field` that border g > 0."""

    @abstractmethod
    def corners(self, lowest: Array, temperature: float) -> Array:
        """Return the panel edges that g needs from `lowest` upward, as an array (edges, fields)."""

    def order(self, temperature: float, statistics: Statistics) -> int:
        """Return the number of Gauss nodes in each panel."""
        return ORDER

    def occupation(
        self, field: Array, temperature: float, statistics: Statistics
    ) -> tuple[Array, Array]:
        def integrals(at: Nodes) -> list[Array]:
            return [*self._number(at), sum_nodes(at.states * at.slope) / temperature]

        number, susceptibility = self.integrate(integrals, field, temperature, statistics)
        return number, susceptibility

    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        def integrals(at: Nodes) -> list[Array]:
            entropy = statistics.entropy(at.z, at.minority)
            w = at.states * at.slope / temperature
            first = sum_nodes(w * at.z)
            # Centre z first: in a narrow band at high T, b − a²/χ would cancel to many digits.
            centred = at.z - first / np.maximum(sum_nodes(w), 1e-308)
            moments = [first, sum_nodes(w * centred * centred)]
            return [*self._energy(at), sum_nodes(at.states * entropy), *moments]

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
        """Return ∫ g f as the filled states plus the quadrature of the excess."""
        filled = at.statistics.filled(self.states_below(at.filled_to))
        return [filled + sum_nodes(at.states * at.excess)]

    def _energy(self, at: Nodes) -> list[Array]:
        """Return ∫ ε g f as the filled states' energy plus the quadrature of the excess."""
        filled = at.statistics.filled(self.energy_moment(at.filled_to))
        return [filled + sum_nodes(at.states * at.excess * at.energy)]

    def integrate(
        self,
        integrals: Callable[[Nodes], list[Array]],
        field: Array,
        temperature: float,
        statistics: Statistics,
        limit: Array | None = None,
    ) -> list[Array]:
        """Evaluate `integrals` for each field, over the whole band or up to `limit`.

        `integrals` receives the nodes of some fields, and returns a list of sums over those nodes.
        """
        top = self.width if limit is None else np.clip(limit, 0.0, self.width)
        field, limits = np.broadcast_arrays(field, top)
        fields, limits = field.ravel(), limits.ravel()

        def part(chunk: Array) -> list[Array]:
            panels = self.panels(fields[chunk], limits[chunk], temperature, statistics)
            return integrals(self.nodes(panels, temperature, statistics))

        values = in_chunks(part, field.size, self.nodes_per_field(temperature, statistics))
        return [value.reshape(field.shape) for value in values]

    def nodes_per_field(self, temperature: float, statistics: Statistics) -> int:
        """Estimate how many nodes the quadrature takes for one field."""
        corners = self.corners(np.zeros(1), temperature * statistics.longer_tail)
        panels = len(corners) + 12 + len(_fractional_edges(statistics))
        return panels * self.order(temperature, statistics)

    def nodes(
        self,
        panels: Panels,
        temperature: float,
        statistics: Statistics,
        from_bottom: Array | bool = True,
    ) -> Nodes:
        """Place Gauss nodes in the panels, and evaluate g and the occupation there.

        `from_bottom` marks the fields whose first panel starts at the band's bottom. If g is
        singular there, that panel takes a Gauss–Jacobi rule.
        """
        field, origin, edges, filled_to = panels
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
        return evaluate_nodes(energy, states, z, filled_to, (z <= 0) & (filled_to > 0), statistics)

    def panels(
        self, field: Array, limit: Array, temperature: float, statistics: Statistics
    ) -> Panels:
        """Choose each field's panels up to `limit`, to resolve both the tails of f and g itself."""
        # Far above the bottom, energies are measured from h: ε itself could not resolve a small T.
        hole_tail = statistics.alpha or 1.0  # the decay length of the holes, in units of T
        origin = np.where(field > 1000 * hole_tail * temperature, field, 0.0)
        nearest_states = self.nearest_states(field + temperature * statistics.centre)
        below, above = (energy - origin for energy in nearest_states)
        spans = temperature * np.array([0, 3, 8, 16, *np.arange(30, self.reach + 15, 16)])[:, None]
        lowest = np.maximum(below - hole_tail * spans[-1], -origin)
        corners = self.corners(lowest + origin, temperature * statistics.longer_tail)
        parts = [above + spans, corners - origin]
        if statistics != BOSE:
            shortest = temperature * statistics.shorter_tail
            first_panel, filled_to = shortest - origin, np.where(field > shortest, field, 0.0)
            parts.append(below - hole_tail * spans)
            parts.append((field - origin) + temperature * _fractional_edges(statistics))
            if self.singular_exponent and statistics != FERMI:  # `corners` assumes tails of T
                steps = math.ceil(abs(math.log(statistics.alpha, 3))) + 2
                parts.append(shortest * 3.0 ** np.arange(1, steps + 1)[:, None] - origin)
        else:
            # The Bose function has a pole at ε = h < 0: panels grow geometrically away from it.
            first_panel, filled_to = np.minimum(-field, temperature), np.zeros_like(field)
            nearest = np.fmin.reduce(first_panel, initial=temperature) / temperature
            growth = 3.0 ** np.arange(math.ceil(-math.log(nearest, 3)) + 1)[:, None]
            parts.append(np.minimum(first_panel * growth, temperature))
        edges = np.concatenate(parts)
        if self.singular_exponent:
            bottom = np.where(origin > 0, lowest, 0.0)
            edges = np.vstack([bottom, np.maximum(edges, np.maximum(first_panel, bottom))])
        else:
            edges = np.maximum(edges, lowest)
        edges = np.minimum(edges, np.minimum(limit - origin, above + spans[-1]))
        return Panels(field, origin, np.sort(edges, axis=0), np.minimum(filled_to, limit))
