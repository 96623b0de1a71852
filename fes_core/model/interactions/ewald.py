"""Coulomb's law summed over all periodic images, in one, two or three dimensions.

1/r = erfc(αr)/r + erf(αr)/r. The first part is summed in space and the second over wave vectors.
The wave vector 0 is left out, so a net charge is cancelled evenly over the cells.
"""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.model.geometry import Lattice, Points, dual, spanned, whole_vectors
from fes_core.model.interactions.kernel import Coulomb

# The on-site terms, in κ/a, that make a lattice's V̂ the continuum's at small q.
CONTINUUM_ONSITE = {2: 3.900264920001956, 3: 2.837297479480620}
_REACH = 6.0  # erfc(6) and e^{−36} are below rounding
# Many points settle for 1e-12 of κ over the box: the waves grow as the sixth power of the reach.
_MANY_POINTS, _SHORTER_REACH = 1000, 5.3
_FAINT_FROM = 3.5  # e^{−x²} is then below 1e-5, and single precision will do for them
_VALUES_AT_ONCE, _PAIRS_AT_ONCE = 2_000_000, 40_000


def _short_range(r: Array, alpha: float) -> Array:
    """At r = 0, what takes a charge's own field out of the long-range part."""
    from scipy.special import erfc

    with np.errstate(divide="ignore"):
        return np.where(r > 0, erfc(alpha * r) / r, -2 * alpha / math.sqrt(math.pi))


def _long_range(q: Array, alpha: float, dimension: int) -> Array:
    """The Fourier transform of erf(αr)/r; infinite at q = 0."""
    from scipy.special import erfc, exp1

    x = q / (2 * alpha)
    with np.errstate(divide="ignore"):
        if dimension == 1:
            return exp1(x * x)
        return 2 * math.pi * erfc(x) / q if dimension == 2 else 4 * math.pi * np.exp(-x * x) / q**2


def lattice_spectrum(lattice: Lattice, kernel: Coulomb) -> Array:
    """V̂(q) = onsite + (κ/a) Σ_{R≠0} e^{iq·R}/|R| and V̂(0) = 0, in the layout of a real FFT."""
    shape = lattice.shape
    alpha = math.pi / (2 * _REACH)  # so smooth that no other Brillouin zone counts
    steps = np.arange(-int(_REACH / alpha), int(_REACH / alpha) + 1)
    near = _short_range(np.sqrt(sum(axis**2 for axis in np.ix_(*[steps] * len(shape)))), alpha)
    folded = np.zeros(shape)
    np.add.at(folded, np.ix_(*(steps % size for size in shape)), near)
    waves = np.ix_(*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1]))
    q = 2 * math.pi * np.sqrt(sum(axis**2 for axis in waves))
    sums = np.fft.rfftn(folded).real + _long_range(q, alpha, len(shape))
    sums.flat[0] = 0.0
    return np.where(q > 0, kernel.onsite + kernel.kappa / lattice.spacing * sums, 0.0)


def periodic_matrix(points: Points, kernel: Coulomb) -> Array:
    """P V P, where V sums κ/r over the images and P removes the mean. No thickness."""
    reach = 0.9 * spanned(points.periods) ** (1 / len(points.periods))
    faint, last = (_FAINT_FROM, _SHORTER_REACH) if points.count > _MANY_POINTS else (_REACH, _REACH)
    alpha = last / reach
    values = _sum_over_waves(points, alpha, 2 * alpha * faint, 2 * alpha * last)
    step = max(1, _PAIRS_AT_ONCE // points.count)
    for start in range(0, points.count, step):
        rows = slice(start, start + step)
        block = kernel.kappa * (values[rows, start:] + _sum_in_space(points, rows, alpha, reach))
        square = block[:, :step]
        square[:] = np.triu(square) + np.triu(square, 1).T + kernel.onsite * np.eye(len(block))
        values[rows, start:], values[start:, rows] = block, block.T
    means = values.mean(axis=0) - values.mean() / 2
    for row, mean in zip(values, means, strict=True):
        row -= mean + means
    return values


def _sum_over_waves(points: Points, alpha: float, faint_from: float, highest: float) -> Array:
    """Only its upper triangle is filled."""
    periods = points.periods
    whole = whole_vectors((highest * np.linalg.norm(periods, axis=1) / (2 * math.pi)).astype(int))
    waves = 2 * math.pi * whole[: len(whole) // 2] @ dual(periods).T  # one of each ±q
    q = np.linalg.norm(waves, axis=1)
    weights = 2 * _long_range(q, alpha, len(periods)) / spanned(periods)
    strong = q < faint_from
    faint = ~strong & (q < highest)
    values = _cosines(points, waves[strong], weights[strong])
    values += _cosines(points, waves[faint], weights[faint].astype(np.float32))
    return values


def _cosines(points: Points, waves: Array, weights: Array) -> Array:
    """The upper triangle of Σ weight × cos q·(r_ξ − r_η), in the precision of the weights."""
    from scipy.linalg import get_blas_funcs

    values = np.zeros((points.count, points.count), weights.dtype)
    add_squares, step = get_blas_funcs("syrk", [values]), 1 + _VALUES_AT_ONCE // points.count
    positions = points.positions @ dual(points.periods) % 1 @ points.periods
    for start in range(0, len(waves), step):
        phases = (positions @ waves[start : start + step].T).astype(weights.dtype)
        for wave in (np.cos, np.sin):
            modes = np.sqrt(weights[start : start + step]) * wave(phases)
            add_squares(1.0, modes.T, 1.0, values.T, trans=1, lower=1, overwrite_c=1)
    return values


def _sum_in_space(points: Points, rows: slice, alpha: float, reach: float) -> Array:
    """For these points with themselves and all later ones."""
    periods = points.periods
    # Along each axis, so many images can be within reach.
    images = np.ceil(2 * reach * np.linalg.norm(dual(periods), axis=0) - 1e-9).astype(int)
    fractions = (points.positions @ dual(periods)).T
    offsets = fractions[:, rows, None] - fractions[:, None, rows.start :]
    offsets -= np.floor(offsets + (images % 2 / 2)[:, None, None])
    offsets = np.tensordot(periods.T, offsets, 1)
    sums = np.zeros(offsets[0].size)
    for shift in (np.array(list(np.ndindex(*images))) - images // 2) @ periods:
        squares = np.zeros(len(sums))
        for axis, along in zip(offsets, shift, strict=True):
            squares += (axis.ravel() + along) ** 2
        near = np.flatnonzero(squares < reach**2)
        sums[near] += _short_range(np.sqrt(squares[near]), alpha)
    return sums.reshape(offsets[0].shape)
