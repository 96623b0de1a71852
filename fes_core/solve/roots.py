"""Many scalar equations at once.

scipy.optimize has such a solver, but importing it takes longer than most jobs run.
"""

from collections.abc import Callable

import numpy as np

from fes_core.arrays import Array

_ROUNDING = 4 * np.finfo(float).eps


def rising_root(
    function: Callable[[Array], tuple[Array, Array]],
    start: Array,
    scale: float,
    noise: Array | float = 0.0,
) -> Array:
    """The zero of each element of a function that never falls, by Newton inside a bracket.

    `function` returns values and slopes, `scale` is the length over which it bends, and values
    within `noise` count as zero. Callers judge the result by their own residual.
    """
    x = np.array(start, dtype=float)
    low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
    previous, searching = np.full_like(x, np.inf), np.ones(x.shape, dtype=bool)
    for _ in range(200):
        value, slope = function(x)
        rising = value < 0
        low, high = np.where(rising, x, low), np.where(rising, high, x)
        length = np.abs(value / slope)
        length = np.where(length > 0, length, np.inf)
        arrived = length <= 1e-9 * scale + _ROUNDING * np.abs(x)
        searching &= ~(np.abs(value) <= noise)
        slow = (length > 0.5 * previous) & ~arrived
        bracketed = np.isfinite(high - low)
        outward = np.minimum(np.where(slow, 2 * previous + length, length), 8 * (abs(x) + scale))
        trial = x + np.where(rising, 1, -1) * np.where(bracketed, length, outward)
        bisect = bracketed & ~arrived & (slow | (trial <= low) | (trial >= high))
        if bisect.any():
            trial = np.where(bisect, _middle(low, high, scale), trial)
        previous = np.abs(trial - x)
        x = np.where(searching, trial, x)
        searching &= ~arrived & (high - low > _ROUNDING * (np.abs(x) + scale))
        if not searching.any():
            break
    return x


def _middle(low: Array, high: Array, scale: float) -> Array:
    """Halfway in the logarithm while the bracket spans orders of magnitude."""
    left, right = np.arcsinh(low / scale), np.arcsinh(high / scale)
    return np.where(right - left > 1, scale * np.sinh((left + right) / 2), (low + high) / 2)
