"""A band's integrals by Gauss quadrature, on panels that follow the Fermi or Bose function.

For fermions the filled sea is added exactly and only particles and holes are integrated, so
the accuracy, about 1e-13, does not depend on the temperature.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import FERMI, Band, Thermal
from fes_core.model.bands.nodes import Nodes, add_up, gauss, in_chunks, occupied

ORDER = 12


class Panels(NamedTuple):
    field: Array
    origin: Array
    edges: Array  # sorted, and counted from `origin`; an array (edges, fields)
    surface: Array  # of the sea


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

        number, susceptibility = self.integrate(integrals, field, temperature, sign)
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

        return Thermal(*self.integrate(integrals, field, temperature, sign))

    def number_below(self, field: Array, temperature: float, sign: int, limit: Array) -> Array:
        return self.integrate(lambda at: [self._number(at)], field, temperature, sign, limit)[0]

    def energy_below(self, field: Array, temperature: float, sign: int, limit: Array) -> Array:
        return self.integrate(lambda at: [self._energy(at)], field, temperature, sign, limit)[0]

    def _number(self, at: Nodes) -> Array:
        return self.states_below(at.surface) + add_up(at.states * at.excess)

    def _energy(self, at: Nodes) -> Array:
        return self.sea_energy(at.surface) + add_up(at.states * at.excess * at.energy)

    def integrate(
        self,
        integrals: Callable[[Nodes], list[Array]],
        field: Array,
        temperature: float,
        sign: int,
        limit: Array | None = None,
    ) -> list[Array]:
        """`integrals` over the band for each field; up to `limit`, if there is one."""
        top = self.width if limit is None else np.clip(limit, 0.0, self.width)
        field, limits = np.broadcast_arrays(field, top)
        fields, limits = field.ravel(), limits.ravel()

        def part(chunk: Array) -> list[Array]:
            panels = self.panels(fields[chunk], limits[chunk], temperature, sign)
            return integrals(self.nodes(panels, temperature, sign))

        values = in_chunks(part, field.size, self.nodes_a_field(temperature, sign))
        return [value.reshape(field.shape) for value in values]

    def nodes_a_field(self, temperature: float, sign: int) -> int:
        return (len(self.corners(np.zeros(1), temperature)) + 12) * self.order(temperature, sign)

    def nodes(
        self, panels: Panels, temperature: float, sign: int, from_bottom: Array | bool = True
    ) -> Nodes:
        """`from_bottom` says for which fields the first panel starts where the band does."""
        field, origin, edges, surface = panels
        order = self.order(temperature, sign)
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
        return occupied(energy, states, z, surface, (z <= 0) & (surface > 0), sign)

    def panels(self, field: Array, limit: Array, temperature: float, sign: int) -> Panels:
        # Far above the bottom, nodes count from h: ε itself could not resolve a small T.
        origin = np.where(field > 1000 * temperature, field, 0.0)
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
        return Panels(field, origin, np.sort(edges, axis=0), np.minimum(surface, limit))
