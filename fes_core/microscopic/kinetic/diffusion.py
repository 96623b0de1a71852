"""The long-time slope of ⟨ΔX²⟩, from the displacements of independent runs."""

import math
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array

_FEWEST_WINDOWS = 4  # of the longest lag, in each run
_MARGIN = 2  # doublings of the lag, past the first one at which the slope has stopped falling


class Slope(NamedTuple):
    mean: float  # for each stretch
    error: float
    diffusive: bool


def long_time_slope(displacements: Array) -> Slope:
    """For an array (runs, stretches). The error is from the spread of the runs.

    The slope between lags w and 2w is free of the constant that hops back and forth add to ⟨ΔX²⟩.
    It can only fall with w. The motion is diffusive once no longer lag shows it lower. What it
    still fell by within the margin may go on, and so counts as error too.
    """
    position = np.cumsum(displacements, axis=1)
    lags = (position.shape[1] // _FEWEST_WINDOWS).bit_length()
    slopes = np.array([_slopes(position, 2**doublings) for doublings in range(lags)])
    means, errors = slopes.mean(axis=1), _error(slopes)
    # Few windows that happen to be small also spread little. Plain diffusion has this much noise.
    noise = 2 * np.sqrt(2.0 ** np.arange(lags) / position.size)
    for first in range(lags - _MARGIN - 1):
        chosen, fallen = first + _MARGIN, means[first] - means[first + 1 :]
        # Near lags share most of their noise, so each run is held against itself.
        paired = _error(slopes[first] - slopes[first + 1 : chosen + 1])
        allowed = 3.5 * np.maximum(errors, noise * means[first])[first + 1 :]
        if (fallen[:_MARGIN] <= 2 * paired).all() and (fallen <= allowed).all():
            error = math.hypot(errors[chosen], max(means[first] - means[chosen], 0.0))
            return Slope(means[chosen], error, bool(means[chosen] > 5 * error))
    return Slope(means[-2], errors[-2], False)


def _slopes(position: Array, lag: int) -> Array:
    """Of each run, from overlapping windows."""
    marks = position[:, :: max(lag // 4, 1)]
    apart = min(lag, 4)
    moves = marks[:, apart:] - marks[:, :-apart]
    one, two = moves[:, :-apart], moves[:, apart:]
    return np.asarray((0.5 * (one**2 + two**2) + 2 * one * two).mean(axis=1) / lag)


def _error(of_runs: Array) -> Array:
    return np.asarray(of_runs.std(axis=1, ddof=1) / math.sqrt(of_runs.shape[1]))
