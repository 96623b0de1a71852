"""Cells in local equilibrium: the field h of each, given its number of particles."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.single_level import SingleLevel
from fes_core.solve.gas import Gas, Response
from fes_core.solve.roots import increasing_root

_DILUTE = 36  # this many T outside the band, every rate is linear in the particles or holes


class Occupation(NamedTuple):
    """The local state of each cell.

    A field more than _DILUTE temperatures outside the band is clipped there, and the factors
    `particles` and `holes` make up for that. They pass through 0 smoothly, so an integrator may
    overshoot an empty or a full cell.
    """

    field: Array
    susceptibility: Array
    particles: Array  # the ratio of the cell's particles to those at `field`
    holes: Array  # the same ratio for its holes


class Cells:
    """The map between h and N in the cells of one sample.

    N is counted from the states that are filled at the start, so a few carriers keep their digits.
    """

    def __init__(self, gas: Gas, start: Response) -> None:
        self.gas, self.present = gas, gas.dos[:, 0] > 0
        self.filled, self.start = _filled_and_excited(start)
        depth = _DILUTE * gas.temperature
        self._ends = -depth, gas.band.width + depth
        self._guess = np.clip(start.field[:, 0], *self._ends)
        self._empty = self._count(np.full_like(self.start, -depth))
        self._full = None
        if np.isfinite(gas.band.width):
            self._full = self._count(np.full_like(self.start, self._ends[1]))

    def _count(self, field: Array) -> tuple[Array, Array, Array]:
        """Return the change in the filled states, the excited carriers, and χ."""
        response = self.gas.response(field[:, None])
        filled, excited = _filled_and_excited(response)
        return filled - self.filled, excited, response.number_slope[:, 0]

    def numbers(self, field: Array) -> Array:
        """Return N(h)."""
        return np.add(*self._count(field)[:2])

    def occupation(self, numbers: Array) -> Occupation:
        """Invert N(h), starting from the fields of the last call."""
        particles = (numbers - self._empty[0]) / self._empty[1]
        holes = (numbers - self._full[0]) / self._full[1] if self._full else np.inf + numbers
        inside = self.present & (particles > 1) & (holes > 1)
        limit = np.where(holes <= 1, self._ends[1], self._ends[0])
        if isinstance(self.gas.band, SingleLevel):
            field = self.gas.temperature * np.log(particles / holes)
        else:

            def error(field: Array) -> tuple[Array, Array]:
                filled, excited, slope = self._count(field)
                return np.where(inside, filled - numbers + excited, 0.0), slope

            field = increasing_root(error, self._guess, self.gas.temperature, 2e-16 * abs(numbers))
        self._guess = field = np.where(inside, field, limit)
        susceptibility = np.maximum(self._count(field)[2], 1e-300)
        return Occupation(field, susceptibility, np.fmin(particles, 1.0), np.fmin(holes, 1.0))

    def fields(self, numbers: Array) -> Array:
        """Return h(N), without the clipping of `occupation`."""
        field, _, particles, holes = self.occupation(numbers)
        depths = np.log(np.maximum([particles, holes], 1e-20))
        return field + self.gas.temperature * (depths[0] - depths[1])


def _filled_and_excited(response: Response) -> tuple[Array, Array]:
    """Return the two parts of one sample's N_ξ. A band with no gap has no filled states."""
    filled, excited = response.split or (np.zeros_like(response.number), response.number)
    return filled[:, 0], excited[:, 0]
