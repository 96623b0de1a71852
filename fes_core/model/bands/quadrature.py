"""A band's integrals by Gauss quadrature, on panels that follow the Fermi or Bose function.

For fermions the filled sea is added exactly and only particles and holes are integrated, so
the accuracy, about 1e-13, does not depend on the temperature.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import FERMI, Band, Thermal

ORDER = 12
_NODES_AT_ONCE = 40_000


class Nodes(NamedTuple):
    energy: Array
    states: Array  # quadrature weight × g(ε)
    z: Array
    excess: Array  # f above the sea's surface, f − 1 below it
    slope: Array  # −∂f/∂z
    minority: Array  # the lesser of f and 1 − f for fermions, f for bosons
    surface: Array  # the sea is counted as full up to here


@cache
def _gauss(order: int, exponent: float) -> tuple[Array, Array]:
    """Nodes x and weights w on [0, 1], with Σ w F(x) exact for F = x^exponent × polynomial."""
    if exponent == 0:
        nodes, weights = np.polynomial.legendre.leggauss(order)
    else:
        from scipy.special import roots_jacobi

        nodes, weights = roots_jacobi(order, 0, exponent)
        weights = weights / (1 + nodes) ** exponent
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2


def add_up(terms: Array) -> Array:
    return np.add.reduce(terms, axis=0)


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

    def order(self, temperature: float, sign: int) -> int:
        return ORDER

    def occupation(self, field: Array, temperature: float, sign: int) -> tuple[Array, Array]:
        def integrals(at: Nodes) -> list[Array]:
            return [self._number(at), add_up(at.states * at.slope) / temperature]

        number, susceptibility = self._integrate(integrals, field, temperature, sign)
        return number, susceptibility

    def thermal(self, field: Array, temperature: float, sign: int) -> Thermal:
        def integrals(at: Nodes) -> list[Array]:
            entropy = np.abs(at.z) * at.minority - sign * np.log1p(-sign * at.minority)
            w = at.states * at.slope / temperature
            first = add_up(w * at.z)
            # About the mean: in a narrow band at high T, b and a²/χ agree to many digits.
            centred = at.z - first / np.maximum(add_up(w), 1e-308)
            moments = [first, add_up(w * centred * centred)]
            return [self._energy(at), add_up(at.states * entropy), *moments]

        return Thermal(*self._integrate(integrals, field, temperature, sign))

    def number_below(self, field: Array, temperature: float, sign: int, limit: Array) -> Array:
        return self._integrate(lambda at: [self._number(at)], field, temperature, sign, limit)[0]

    def energy_below(self, field: Array, temperature: float, sign: int, limit: Array) -> Array:
        return self._integrate(lambda at: [self._energy(at)], field, temperature, sign, limit)[0]

    def _number(self, at: Nodes) -> Array:
        return self.states_below(at.surface) + add_up(at.states * at.excess)

    def _energy(self, at: Nodes) -> Array:
        return self.sea_energy(at.surface) + add_up(at.states * at.excess * at.energy)

    def _integrate(
        self,
        integrals: Callable[[Nodes], list[Array]],
        field: Array,
        temperature: float,
        sign: int,
        limit: Array | float = math.inf,
    ) -> list[Array]:
        field, limits = np.broadcast_arrays(field, np.clip(limit, 0.0, self.width))
        fields, limits = field.ravel(), limits.ravel()
        edges = len(self.corners(fields[:1], temperature)) + 12
        step = max(16, _NODES_AT_ONCE // (edges * self.order(temperature, sign)))
        parts = []
        for start in range(0, field.size, step):
            chunk = np.arange(start, min(start + step, field.size))
            size = len(chunk)
            chunk = np.resize(chunk, max(size, 2))  # NumPy would round a lone column differently
            nodes = self._nodes(fields[chunk], limits[chunk], temperature, sign)
            parts.append(np.array(integrals(nodes))[:, :size])
        return [values.reshape(field.shape) for values in np.concatenate(parts, axis=1)]

    def _nodes(self, field: Array, limit: Array, temperature: float, sign: int) -> Nodes:
        # Far above the bottom, nodes count from h: ε itself could not resolve a small T.
        origin = np.where(field > 1000 * temperature, field, 0.0)
        edges, surface = self._edges(field, origin, limit, temperature, sign)
        order = self.order(temperature, sign)
        widths = np.diff(edges, axis=0)[:, None]
        x, w = _gauss(order, 0.0)
        energy, states = edges[:-1, None] + widths * x, widths * w
        x, w = _gauss(order, self.singular_exponent)
        energy[0], states[0] = edges[0] + widths[0] * x, widths[0] * w
        energy, states = energy.reshape(-1, len(field)), states.reshape(-1, len(field))
        z = (energy - (field - origin)) / temperature
        energy += origin
        states *= self.weight(np.maximum(energy, 1e-300))
        decay = np.exp(-np.abs(z))
        if sign == FERMI:
            minority = decay / (1 + decay)
            excess = np.where(z > 0, minority, np.where(surface > 0, -minority, 1 - minority))
        else:
            excess = minority = decay / -np.expm1(-z)
        return Nodes(energy, states, z, excess, minority * (1 - sign * minority), minority, surface)

    def _edges(
        self, field: Array, origin: Array, limit: Array, temperature: float, sign: int
    ) -> tuple[Array, Array]:
        """Sorted panel edges, counted from `origin`; and the surface of the sea."""
        below, above = (energy - origin for energy in self.nearest_states(field))
        rungs = temperature * np.array([0, 3, 8, 16, *np.arange(30, self.reach + 15, 16)])[:, None]
        lowest = np.maximum(below - rungs[-1], -origin)
        parts = [above + rungs, self.corners(lowest + origin, temperature) - origin]
        if sign == FERMI:
            first_panel = temperature - origin
            surface = np.where(field > temperature, field, 0.0)
            parts.append(below - rungs)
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
        return np.sort(edges, axis=0), np.minimum(surface, limit)
