"""Cells that are each in equilibrium by themselves: their fields h, given their particles."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.single_level import SingleLevel
from fes_core.solve.gas import Gas, Response
from fes_core.solve.roots import increasing_root

_DILUTE = 36  # this many T beyond the band, all is linear in its particles or holes


class Occupation(NamedTuple):
    """A field further out than _DILUTE is held there, and the two factors make up for it.

    They go through 0 smoothly, so an integrator may overshoot an empty or a full cell.
    """

    field: Array
    susceptibility: Array
    particles: Array  # over those at `field`
    holes: Array  # likewise


class Cells:
    """Numbers count from the states that are filled at the start, so few carriers keep digits."""

    def __init__(self, gas: Gas, start: Response) -> None:
        self.gas, self.present = gas, gas.dos[:, 0] > 0
        self.filled, self.start = _parts(start)
        depth = _DILUTE * gas.temperature
        self._ends = -depth, gas.band.width + depth
        self._guess = np.clip(start.field[:, 0], *self._ends)
        self._empty = self._count(np.full_like(self.start, -depth))
        self._full = None
        if np.isfinite(gas.band.width):
            self._full = self._count(np.full_like(self.start, self._ends[1]))

    def _count(self, field: Array) -> tuple[Array, Array, Array]:
        response = self.gas.response(field[:, None])
        filled, excited = _parts(response)
        return filled - self.filled, excited, response.number_slope[:, 0]

    def numbers(self, field: Array) -> Array:
        return np.add(*self._count(field)[:2])

    def occupation(self, numbers: Array) -> Occupation:
        particles = (numbers - self._empty[0]) / self._empty[1]
        holes = (numbers - self._full[0]) / self._full[1] if self._full else np.inf + numbers
        inside = self.present & (particles > 1) & (holes > 1)
        held = np.where(holes <= 1, self._ends[1], self._ends[0])
        if isinstance(self.gas.band, SingleLevel):
            field = self.gas.temperature * np.log(particles / holes)
        else:

            def surplus(field: Array) -> tuple[Array, Array]:
                filled, excited, slope = self._count(field)
                return np.where(inside, filled - numbers + excited, 0.0), slope

            field = increasing_root(
                surplus, self._guess, self.gas.temperature, 2e-16 * abs(numbers)
            )
        self._guess = field = np.where(inside, field, held)
        susceptibility = np.maximum(self._count(field)[2], 1e-300)
        return Occupation(field, susceptibility, np.fmin(particles, 1.0), np.fmin(holes, 1.0))

    def fields(self, numbers: Array) -> Array:
        field, _, particles, holes = self.occupation(numbers)
        depths = np.log(np.maximum([particles, holes], 1e-20))
        return field + self.gas.temperature * (depths[0] - depths[1])


def _parts(response: Response) -> tuple[Array, Array]:
    filled, excited = response.split or (np.zeros_like(response.number), response.number)
    return filled[:, 0], excited[:, 0]
