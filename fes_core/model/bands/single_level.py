"""This module provides bands of a single level, g = δ(ε), which turn the cells into sites."""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import BoundedBand, Carriers, Thermal
from fes_core.model.bands.statistics import FERMI, Statistics


class SingleLevel(BoundedBand):
    """All states of this band lie at ε = 0, so N = f(−h/T)."""

    width, capacity, edge_exponent = 0.0, 1.0, -1.0

    def weight(self, energy: Array) -> Array:
        return np.where(energy == 0, np.inf, 0.0)

    def states_below(self, energy: Array) -> Array:
        return np.asarray(energy > 0, dtype=float)

    def quantile(self, states: Array) -> Array:
        return np.zeros_like(states)

    def nearest_states(self, field: Array) -> tuple[Array, Array]:
        return np.zeros_like(field), np.zeros_like(field)

    def carriers(self, field: Array, temperature: float, statistics: Statistics) -> Carriers:
        z = -field / temperature
        minority, full = statistics.minority(z), z < 0
        slope = minority * statistics.relative_slope(z, minority) / temperature
        return Carriers(statistics.filled(1.0 * full), np.where(full, -minority, minority), slope)

    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        z = -field / temperature
        minority = statistics.minority(z)
        first = z * minority * statistics.relative_slope(z, minority) / temperature
        return Thermal(np.zeros_like(z), statistics.entropy(z, minority), first, np.zeros_like(z))

    def number_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        return self.occupation(field, temperature, statistics)[0] * (limit > 0)

    def energy_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        return np.zeros(np.broadcast_shapes(field.shape, limit.shape))


class Dopant(SingleLevel):
    """A dopant is a level that counts as one carrier when it is ionized.

    The neutral dopant has the `degeneracy` g. So N = 1/(1 + g e^{−h/T}), and each neutral site adds
    ln g to the entropy.
    """

    def __init__(self, degeneracy: float) -> None:
        self._log_degeneracy = math.log(degeneracy)

    def carriers(self, field: Array, temperature: float, statistics: Statistics) -> Carriers:
        return super().carriers(field - temperature * self._log_degeneracy, temperature, FERMI)

    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        filled, excited, slope = self.carriers(field, temperature, FERMI)
        mixing = super().thermal(field - temperature * self._log_degeneracy, temperature, FERMI)
        entropy = mixing.entropy + (1 - filled - excited) * self._log_degeneracy
        return mixing._replace(entropy=entropy, first_moment=-field / temperature * slope)
