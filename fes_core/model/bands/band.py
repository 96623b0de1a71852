"""What the solver asks of a band: its shape g(ε), with σ_ξ(ε) = dos_ξ g(ε), and its integrals.

Energies count from the band's bottom. With z = (ε − h)/T the statistics gives the
occupation f(z), and w = −g ∂f/∂ε.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from fes_core.arrays import Array
from fes_core.model.bands.statistics import Statistics


class Thermal(NamedTuple):
    energy: Array  # ∫ ε g f
    entropy: Array
    first_moment: Array  # a = ∫ w z
    spread: Array  # ∫ w (z − a/χ)² = b − a²/χ, with b = ∫ w z²


class Carriers(NamedTuple):
    """∫ g f = filled + excited. In a gap the first is constant, and the second keeps its digits."""

    filled: Array  # what the states hold below h, or below an energy within a few T of it
    excited: Array  # particles above them, less holes among them
    susceptibility: Array


class Band(ABC):
    bottom: float = 0.0  # where the band starts on the user's energy axis
    width: float = math.inf
    capacity: float = math.inf  # ∫ g
    peak: float = math.inf  # max g
    edge_exponent: float = 0.0  # g ∝ ε^p at the bottom
    uncounted_states: float = 0.0  # what ∫ g f leaves out; see `counted_from`
    uncounted_energy: float = 0.0  # and what ∫ ε g f does
    signed: bool = False  # it has holes or dopants, so N may be 0 or less

    def take(self, samples: Array) -> "Band":
        """For a band that differs between samples."""
        return self

    def steepest(self, temperature: float, statistics: Statistics) -> Array | float:
        """A bound on χ, for α > 0."""
        narrow = self.capacity * statistics.steepest / temperature
        return min(self.peak * statistics.capacity, narrow)

    def counted_from(self, sea: float) -> "Band":
        """The band with the states below `sea` left out of its integrals, if it can have a gap."""
        return self

    @abstractmethod
    def weight(self, energy: Array) -> Array:
        """g(ε); zero outside the band."""

    @abstractmethod
    def states_below(self, energy: Array) -> Array:
        """∫₀^ε g."""

    @abstractmethod
    def quantile(self, states: Array) -> Array:
        """The inverse of `states_below`."""

    @abstractmethod
    def occupation(
        self, field: Array, temperature: float, statistics: Statistics
    ) -> tuple[Array, Array]:
        """∫ g f, and its derivative χ = ∫ w with respect to the field h."""

    @abstractmethod
    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        """The integrals for energy, entropy and heat capacity."""

    @abstractmethod
    def number_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        """∫ g f from 0 to `limit`."""

    @abstractmethod
    def energy_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        """∫ ε g f from 0 to `limit`."""


class BoundedBand(Band):
    """A band that ends, or has gaps: with α > 0, a cell can all but fill a part of it."""

    @abstractmethod
    def carriers(self, field: Array, temperature: float, statistics: Statistics) -> Carriers:
        """`occupation` for α > 0, with its two parts kept apart."""

    @abstractmethod
    def nearest_states(self, field: Array) -> tuple[Array, Array]:
        """The edges of the gap that `field` is in; beyond the band, both are its end."""

    def near_states(self, field: Array, temperature: float) -> Array:
        """Where the filled states of `carriers` change with h, and so carry rounding."""
        return self.weight(field) > 0
