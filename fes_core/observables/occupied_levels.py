"""This module describes the occupied levels σ f of an equilibrium, up to a variable energy ε.

The quasiparticle spectrum solves the mean-field equations again, with ε in place of the field h and
M(ε) = ∫₀^ε σ f in place of N; see quasiparticles.py. These classes take the place of the gas in
that problem. Like a gas, each is a function of a coordinate u that is chosen to preserve digits.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.flat import FlatBand
from fes_core.model.bands.partial_integrals import Integrator, make_integrator
from fes_core.model.bands.statistics import BOSE
from fes_core.solve.equilibrium import Equilibrium
from fes_core.solve.gas import LOG_SMALLEST_GAP, BoseGas, Gas, Levels, Response


class NoSpectrum(Exception):
    """The state has no quasiparticle spectrum, although its thermodynamics is still valid."""


@dataclass(frozen=True)
class OccupiedLevels(Levels):
    """This base class gives the solver ε(u) as the field, and M(ε) as the particle number."""

    field: Array  # h of the equilibrium
    scale: float  # the energy against which an error in ε is judged

    @abstractmethod
    def level(self, u: Array) -> tuple[Array, Array]:
        """Return g(ε) and z = (ε − h)/T at the coordinate u."""

    def level_at(self, energy: Array, field: Array) -> tuple[Array, Array]:
        """Return g and z at the energy ε. Below the band, z is that of the lowest level."""
        return self.band.weight(energy), (np.maximum(energy, 0) - field) / self.temperature

    def resolution(self, response: Response) -> Array | float:
        return self.scale


@dataclass(frozen=True)
class FlatLevels(OccupiedLevels):
    """These are the levels of a flat band that continues below its bottom, as in the paper.

    The particles above ε form the same gas in the field h − ε, so M(ε) is a difference of two
    closed forms.
    """

    gas: Gas
    full: Array  # the gas's coordinate in equilibrium
    number: Array  # N in equilibrium

    def level(self, u: Array) -> tuple[Array, Array]:
        return np.ones_like(u), -self.gas.response(self.full - u).field / self.temperature

    def level_at(self, energy: Array, field: Array) -> tuple[Array, Array]:
        return np.ones_like(energy), (energy - field) / self.temperature

    def response(self, u: Array) -> Response:
        field, field_slope, above, number_slope, _ = self.gas.response(self.full - u)
        return Response(self.field - field, field_slope, self.number - above, number_slope)

    def resolution(self, response: Response) -> Array:
        """Return the energy scale for errors, widened by the rounding of `full` − u."""
        return self.scale + 0.02 * np.abs(self.full)

    def free_energy(self, u: Array) -> Array:
        return self.field * self.response(u).number + self.gas.free_energy(self.full - u)


class BoundedFlatLevels(FlatLevels):
    """These are the levels of a flat band that has no states below its bottom."""

    def level(self, u: Array) -> tuple[Array, Array]:
        return (u >= 0).astype(float), super().level(np.maximum(u, 0.0))[1]

    def level_at(self, energy: Array, field: Array) -> tuple[Array, Array]:
        return OccupiedLevels.level_at(self, energy, field)

    def response(self, u: Array) -> Response:
        energy, slope, number, rate, _ = super().response(np.maximum(u, 0.0))
        in_band = u >= 0
        return Response(
            np.where(in_band, energy, u), np.where(in_band, slope, 1.0), number, rate * in_band
        )

    def free_energy(self, u: Array) -> Array:
        return super().free_energy(np.maximum(u, 0.0))


@dataclass(frozen=True)
class BandLevels(OccupiedLevels):
    """These are the levels of a band of any shape, which has no states below its bottom."""

    integrator: Integrator

    def _energy(self, u: Array) -> tuple[Array, Array]:
        """Return ε and dε/du.

        Mostly ε = u. The coordinate is stretched where σ f is too steep for M(ε) to be resolved: at
        a singular band bottom, and near the pole of the Bose function.
        """
        v, slope = u / self.temperature, np.ones_like(u)
        if (exponent := self.band.edge_exponent) < 0:
            power = 1 / (1 + exponent)
            clamped = np.maximum(v, 1e-160 ** (1 / power))
            damping = (clamped / (1 + clamped)) ** (power - 1)
            v, slope = clamped * damping, damping * (1 + (power - 1) / (1 + clamped))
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
        number = self.integrator.number(energy)
        rate = weight * slope * self.statistics.occupation(z)
        # At u = 0, ε is held just above a singular bottom; the level is still empty.
        energy, number = np.where(u > 0, energy, u), np.where(u > 0, number, 0.0)
        return Response(energy, slope, self.dos * number, self.dos * rate)

    def free_energy(self, u: Array) -> Array:
        energy = self._energy(u)[0]
        return self.dos * self.integrator.energy(energy)


def occupied_levels(state: Equilibrium) -> OccupiedLevels | None:
    """Return the occupied levels of a state that holds one sample.

    The result is None for bosons so close to condensing that double precision cannot resolve them.
    """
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
    return BandLevels(*shared, make_integrator(gas.band, field, gas.temperature, gas.statistics))
