"""This module estimates the long-time slope of ⟨ΔX²⟩ from independent runs.

X is the summed displacement of all particles. Each run is recorded in equal intervals of time.
"""

import math
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array

_MIN_WINDOWS = 4  # each run must hold this many windows of the longest lag
_MARGIN = 2  # doublings of the lag, past the first one at which the slope has stopped falling


class Slope(NamedTuple):
    """A slope holds the growth rate of ⟨ΔX²⟩, its error, and whether diffusion was reached."""

    mean: float
    error: float
    diffusive: bool


def long_time_slope(displacements: Array) -> Slope:
    """Return the growth of ⟨ΔX²⟩ per interval, from displacements of shape (runs, intervals).

    Hops back and forth add a constant to ⟨ΔX²⟩, which drops out of the slope between the lags w and
    2w. That slope can only fall as w grows, and the motion is diffusive once no longer lag gives a
    lower one.

    The error comes from the spread of the runs. Any fall of the slope within the margin might
    continue, so it is added to the error.
    """
    position = np.cumsum(displacements, axis=1)
    lags = (position.shape[1] // _MIN_WINDOWS).bit_length()
    slopes = np.array([_slopes(position, 2**doublings) for doublings in range(lags)])
    means, errors = slopes.mean(axis=1), _standard_error(slopes)
    # With few windows the spread can be small by chance, so the noise of pure diffusion is a floor.
    noise = 2 * np.sqrt(2.0 ** np.arange(lags) / position.size)
    for first in range(lags - _MARGIN - 1):
        chosen, fallen = first + _MARGIN, means[first] - means[first + 1 :]
        # Nearby lags share most of their noise, so they are compared within each run.
        paired = _standard_error(slopes[first] - slopes[first + 1 : chosen + 1])
        allowed = 3.5 * np.maximum(errors, noise * means[first])[first + 1 :]
        if (fallen[:_MARGIN] <= 2 * paired).all() and (fallen <= allowed).all():
            error = math.hypot(errors[chosen], max(means[first] - means[chosen], 0.0))
            return Slope(means[chosen], error, bool(means[chosen] > 5 * error))
    return Slope(means[-2], errors[-2], False)


def _slopes(position: Array, lag: int) -> Array:
    """Return each run's slope of ⟨ΔX²⟩ between `lag` and twice that, from overlapping windows."""
    marks = position[:, :: max(lag // 4, 1)]
    apart = min(lag, 4)
    moves = marks[:, apart:] - marks[:, :-apart]
    one, two = moves[:, :-apart], moves[:, apart:]
    return np.asarray((0.5 * (one**2 + two**2) + 2 * one * two).mean(axis=1) / lag)


def _standard_error(of_runs: Array) -> Array:
    """Return the standard error of the mean over the runs, which are axis 1."""
    return np.asarray(of_runs.std(axis=1, ddof=1) / math.sqrt(of_runs.shape[1]))
