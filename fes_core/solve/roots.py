"""A root finder for many scalar equations at once.

scipy.optimize has such a solver, but importing it takes longer than most jobs run.
"""

from collections.abc import Callable

import numpy as np

from fes_core.arrays import Array

_ROUNDING = 4 * np.finfo(float).eps


def increasing_root(
    function: Callable[[Array], tuple[Array, Array]],
    start: Array,
    scale: float,
    noise: Array | float = 0.0,
) -> Array:
    """Return the zero of each element of a non-decreasing function, by safeguarded Newton steps.

    Until a root is bracketed the steps grow, and after that a slow step is replaced by bisection.
    `function` returns values and slopes, `scale` is the distance over which its slope changes, and
    values within `noise` count as zero. Callers must judge the result by their own residual.
    """
    x = np.array(start, dtype=float)
    low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
    previous, searching = np.full_like(x, np.inf), np.ones(x.shape, dtype=bool)
    for _ in range(200):
        value, slope = function(x)
        below_root = value < 0
        low, high = np.where(below_root, x, low), np.where(below_root, high, x)
        length = np.abs(value / slope)
        length = np.where(length > 0, length, np.inf)
        converged = length <= 1e-9 * scale + _ROUNDING * np.abs(x)
        searching &= ~(np.abs(value) <= noise)
        slow = (length > 0.5 * previous) & ~converged
        bracketed = np.isfinite(high - low)
        outward = np.minimum(np.where(slow, 2 * previous + length, length), 8 * (abs(x) + scale))
        trial = x + np.where(below_root, 1, -1) * np.where(bracketed, length, outward)
        bisect = bracketed & ~converged & (slow | (trial <= low) | (trial >= high))
        if bisect.any():
            trial = np.where(bisect, _midpoint(low, high, scale), trial)
        previous = np.abs(trial - x)
        x = np.where(searching, trial, x)
        searching &= ~converged & (high - low > _ROUNDING * (np.abs(x) + scale))
        if not searching.any():
            break
    return x


def _midpoint(low: Array, high: Array, scale: float) -> Array:
    """Return the middle of a bracket; in the logarithm, while it spans orders of magnitude."""
    left, right = np.arcsinh(low / scale), np.arcsinh(high / scale)
    return np.where(right - left > 1, scale * np.sinh((left + right) / 2), (low + high) / 2)
