"""Smooth functions of y = h/T as polynomials, on panels that are made when first needed.

The panels lie on a fixed grid, so a value has the same bits whatever else was asked for. A band's
integrals have no singularity within π/2 of the real axis, which makes 16 nodes good to 1e-13.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array

UNDERFLOW = 760  # e^{−760} is 0
_VALUES_AT_ONCE = 4096
_MAKING = threading.RLock()  # threads may share a band, whose integrals may use polynomials too


class Grid(NamedTuple):
    """Panels of width 1 from `lowest` to `highest`, or four to an octave where one flag says so."""

    lowest: float
    highest: float
    flat: bool = False  # the functions are constant beyond `highest`, as they are below `lowest`
    widening: bool = False  # from 8 upward
    narrowing: bool = False  # from −4 toward 0, where the Bose function has its pole
    centre: float = 0.0  # all else counts from here
    finest: int = 0  # panels shrink to 2^finest as they near the centre, and widen from there
    density: int = 2  # with `finest`, there are 2^density panels to an octave
    nodes: int = 16

    def locate(self, y: Array) -> tuple[Array, Array]:
        """The panel's number, and the place in it from 0 to 1. Neither is rounded."""
        if self.centre:
            y = y - self.centre
        if self.finest:
            return self._locate_by_octaves(y)
        if not (self.widening or self.narrowing):
            whole = np.floor(y)
            return whole.astype(np.intp), y - whole
        if self.widening:
            octave = np.frexp(np.maximum(y, 4.0))[1] - 3
        else:
            y = -y
            octave = np.frexp(np.minimum(y, 4.0))[1] - 3
        scaled = np.ldexp(y, -octave)
        whole = np.floor(scaled)
        return whole.astype(np.intp) + 4 * octave, scaled - whole

    def _locate_by_octaves(self, y: Array) -> tuple[Array, Array]:
        """The octave is read off the bits of y, which is faster than frexp and ldexp."""
        count, bias = 2.0**self.density, 1023
        size = np.abs(np.clip(y, -count, np.inf if self.widening else 0.0))
        exponent = np.maximum(size, count * 2.0**self.finest).view(np.int64) >> 52
        octave = exponent - (bias + self.density)
        whole = np.floor(scaled := y * ((bias - octave) << 52).view(float))
        skipped = np.copysign(count * (octave - self.finest), y)
        return (whole + skipped).astype(np.intp), scaled - whole

    def at(self, panel: Array, place: Array) -> Array:
        """The inverse of `locate`."""
        count = 2**self.density
        octave = np.clip(panel // count - 1, -1000 * self.narrowing, 1000 * self.widening)
        skipped = count * octave
        if self.finest:
            octave = np.where(panel < 0, np.clip(~panel // count - 1, 0, -self.finest), octave)
            skipped = np.where(panel < 0, -count, count) * octave
        y = np.ldexp(panel - skipped + place, octave + self.finest) + self.centre
        return np.asarray(-y if self.narrowing else y)


@cache
def _fitting(nodes: int) -> tuple[Array, Array, Array]:
    """Chebyshev's extrema on [0, 1], which join the panels, and two matrices: from values to his
    series and from that to powers. Their product would lose five digits.
    """
    from numpy.polynomial import chebyshev

    x = -np.cos(np.pi * np.arange(nodes) / (nodes - 1))
    powers = np.zeros((nodes, nodes))
    for degree, series in enumerate(np.eye(nodes)):
        powers[: degree + 1, degree] = chebyshev.cheb2poly(series)
    return (x[:, None] + 1) / 2, np.linalg.inv(chebyshev.chebvander(x, nodes - 1)), powers


def _times(matrix: Array, values: Array) -> Array:
    """A product whose rounding, unlike that of BLAS, does not depend on its size."""
    result = matrix[:, :1, None] * values[0]
    for column, value in zip(matrix.T[1:], values[1:], strict=True):
        result += column[:, None, None] * value
    return np.asarray(result)


class Polynomials:
    """Several functions on one grid. The first `steps` of them are constant on each panel."""

    def __init__(self, grid: Grid, steps: int = 0) -> None:
        self._grid, self._steps = grid, steps
        ends = grid.locate(np.array([grid.lowest, grid.highest], dtype=float))[0]
        self._first = ends.min()
        self._slots = np.full(np.ptp(ends) + 1, -1)
        self._constants: Array = np.zeros(0)  # (panels, functions)
        self._coefficients: Array = np.zeros(0)  # (powers, panels, functions)

    @property
    def bytes(self) -> int:
        return self._slots.nbytes + self._coefficients.nbytes

    def __call__(self, y: Array, exact: Callable[[Array], Array]) -> Array:
        """An array (functions, *y.shape); NaN beyond the grid.

        `exact` gives the same for y of shape (nodes, panels).
        """
        grid = self._grid
        inside = np.clip(y.ravel(), grid.lowest, grid.highest if grid.flat else np.inf)
        beyond = None if inside.max() <= grid.highest else ~(inside <= grid.highest)
        if beyond is not None:
            inside[beyond] = grid.lowest
        panels, places = grid.locate(inside)
        panels -= self._first
        if (slots := self._slots.take(panels)).min() < 0:
            with _MAKING:
                self._make(np.flatnonzero(np.bincount(panels[slots < 0])), exact)
            slots = self._slots.take(panels)
        values = self._evaluate(slots, 2 * places - 1)
        if beyond is not None:
            values[:, beyond] = np.nan
        return values.reshape(-1, *y.shape)

    def _make(self, panels: Array, exact: Callable[[Array], Array]) -> None:
        places, to_series, to_powers = _fitting(self._grid.nodes)
        values = exact(self._grid.at(panels + self._first, places)).transpose(1, 2, 0)
        constants, smooth = values[0, :, : self._steps], values[:, :, self._steps :]
        coefficients = _times(to_powers, _times(to_series, smooth - smooth[0]))
        coefficients[0] += smooth[0]
        if made := len(self._constants):
            constants = np.concatenate([self._constants, constants])
            coefficients = np.concatenate([self._coefficients, coefficients], axis=1)
        self._constants, self._coefficients = constants.copy(), np.ascontiguousarray(coefficients)
        self._slots[panels] = made + np.arange(len(panels))

    def _evaluate(self, slots: Array, x: Array) -> Array:
        count = self._coefficients.shape[2]
        values = np.empty((self._steps + count, len(x)))
        values[: self._steps] = self._constants.T.take(slots, axis=1)
        for start in range(0, len(x), _VALUES_AT_ONCE):
            part = slice(start, start + _VALUES_AT_ONCE)
            slot, here = slots[part], np.repeat(x[part], count).reshape(-1, count)
            value, term = self._coefficients[-1].take(slot, axis=0), np.empty(here.shape)
            for coefficient in self._coefficients[-2::-1]:
                value *= here
                value += coefficient.take(slot, axis=0, out=term, mode="clip")
            values[self._steps :, part] = value.T
        return values
