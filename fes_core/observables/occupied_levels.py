"""The levels σ f of an equilibrium, filled from the bottom up to an energy ε(u).

They stand in for a gas in the mean-field problem, with ε for h and M(ε) = ∫₀^ε σ f for N.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.below import Below, below
from fes_core.model.bands.flat import FlatBand
from fes_core.model.bands.statistics import BOSE
from fes_core.solve.equilibrium import Equilibrium
from fes_core.solve.gas import LOG_SMALLEST_GAP, BoseGas, Gas, Levels, Response


class NoSpectrum(Exception):
    """The state has no quasiparticle picture; its thermodynamics still holds."""


@dataclass(frozen=True)
class OccupiedLevels(Levels):
    field: Array  # h of the equilibrium
    scale: float

    @abstractmethod
    def level(self, u: Array) -> tuple[Array, Array]:
        """g(ε) and z = (ε − h)/T."""

    def level_at(self, energy: Array, field: Array) -> tuple[Array, Array]:
        """g and z at ε. A cell whose band has not begun reports its lowest level."""
        return self.band.weight(energy), (np.maximum(energy, 0) - field) / self.temperature

    def resolution(self, response: Response) -> Array | float:
        return self.scale


@dataclass(frozen=True)
class FlatLevels(OccupiedLevels):
    """A flat band that goes on below its bottom, as in the paper's equations.

    The particles above ε are the same gas in the field h − ε.
    """

    gas: Gas
    full: Array  # the gas's coordinate in equilibrium
    number: Array

    def level(self, u: Array) -> tuple[Array, Array]:
        return np.ones_like(u), -self.gas.response(self.full - u).field / self.temperature

    def level_at(self, energy: Array, field: Array) -> tuple[Array, Array]:
        return np.ones_like(energy), (energy - field) / self.temperature

    def response(self, u: Array) -> Response:
        field, field_slope, above, number_slope, _ = self.gas.response(self.full - u)
        return Response(self.field - field, field_slope, self.number - above, number_slope)

    def resolution(self, response: Response) -> Array:
        """Allows for the rounding of `full` − u."""
        return self.scale + 0.02 * np.abs(self.full)

    def free_energy(self, u: Array) -> Array:
        return self.field * self.response(u).number + self.gas.free_energy(self.full - u)


class BoundedFlatLevels(FlatLevels):
    """A flat band with no states below its bottom."""

    def level(self, u: Array) -> tuple[Array, Array]:
        return (u >= 0).astype(float), super().level(np.maximum(u, 0.0))[1]

    def level_at(self, energy: Array, field: Array) -> tuple[Array, Array]:
        return OccupiedLevels.level_at(self, energy, field)

    def response(self, u: Array) -> Response:
        energy, slope, number, rate, _ = super().response(np.maximum(u, 0.0))
        begun = u >= 0
        return Response(
            np.where(begun, energy, u), np.where(begun, slope, 1.0), number, rate * begun
        )

    def free_energy(self, u: Array) -> Array:
        return super().free_energy(np.maximum(u, 0.0))


@dataclass(frozen=True)
class BandLevels(OccupiedLevels):
    """Any band, with no states below its bottom."""

    below: Below

    def _energy(self, u: Array) -> tuple[Array, Array]:
        """ε and dε/du. The scale is stretched where σ f is too steep for M(ε) to be resolved."""
        v, slope = u / self.temperature, np.ones_like(u)
        if (exponent := self.band.edge_exponent) < 0:
            power = 1 / (1 + exponent)
            held = np.maximum(v, 1e-160 ** (1 / power))
            damping = (held / (1 + held)) ** (power - 1)
            v, slope = held * damping, damping * (1 + (power - 1) / (1 + held))
        if self.statistics == BOSE:
            gap = -np.expm1(self.field / self.temperature)
            far = v + np.log(gap + (1 - gap) * np.exp(-v))
            stretched = np.where(v > 300, far, np.log1p(gap * np.expm1(v)))
            v, slope = stretched, slope * gap * np.exp(v - stretched)
        return np.where(u >= 0, self.temperature * v, u), np.where(u >= 0, slope, 1.0)

    def level(self, u: Array) -> tuple[Array, Array]:
        return self.level_at(self._energy(u)[0], self.field)

    def response(self, u: Array) -> Response:
        energy, slope = self._energy(u)
        weight, z = self.level_at(energy, self.field)
        number = self.below.number(energy)
        rate = weight * slope * self.statistics.occupation(z)
        # At u = 0, ε is held just above a singular bottom; the level is still empty.
        energy, number = np.where(u > 0, energy, u), np.where(u > 0, number, 0.0)
        return Response(energy, slope, self.dos * number, self.dos * rate)

    def free_energy(self, u: Array) -> Array:
        energy = self._energy(u)[0]
        return self.dos * self.below.energy(energy)


def occupied_levels(state: Equilibrium) -> OccupiedLevels | None:
    """The levels of a state that holds one sample; None if doubles cannot give them."""
    gas, point = state.gas, state.point
    full = np.where(gas.dos > 0, point.u, 0.0)  # an empty cell's u is arbitrary
    field, _, number, _, _ = gas.response(full)
    scale = gas.temperature + state.problem.interaction.norm * float(number.max())
    shared = (gas.band, gas.dos, gas.temperature, gas.statistics, field, scale)
    if isinstance(gas.band, FlatBand):
        kind = BoundedFlatLevels if state.problem.potential.any() else FlatLevels
        return kind(*shared, gas, full, number)
    if isinstance(gas, BoseGas) and (gas.log_gap(point.u)[gas.dos > 0] < LOG_SMALLEST_GAP).any():
        return None
    return BandLevels(*shared, below(gas.band, field, gas.temperature, gas.statistics))
