"""Ewald summation adds up Coulomb's law over all periodic images, in one to three dimensions.

The potential is split as 1/r = erfc(αr)/r + erf(αr)/r. The first part is summed in real space, and
the second over wave vectors. The wave vector 0 is left out, which cancels any net charge by a
background spread evenly over the cells.
"""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.model.geometry import Lattice, Points, box_volume, dual, integer_vectors
from fes_core.model.interactions.kernel import Coulomb

# By dimension, the on-site term in units of κ/a with which a lattice's V̂(q) matches that of the
# continuum at small q.
CONTINUUM_ONSITE = {2: 3.900264920001956, 3: 2.837297479480620}
_CUTOFF = 6.0  # in αr and in x = q/2α; erfc(6) and e^{−36} are below rounding
# The number of wave vectors grows as the sixth power of the cutoff. For many points the cutoff is
# therefore lower, which leaves an error of 1e-12 κ divided by the size of the box.
_MANY_POINTS, _LOWER_CUTOFF = 1000, 5.3
_SINGLE_PRECISION_FROM = 3.5  # beyond this x, e^{−x²} < 1e-5 and single precision is enough
_VALUES_AT_ONCE, _PAIRS_AT_ONCE = 2_000_000, 40_000


def _short_range(r: Array, alpha: float) -> Array:
    """Return erfc(αr)/r, or at r = 0 the self term that cancels a charge's own long-range part."""
    from scipy.special import erfc

    with np.errstate(divide="ignore"):
        return np.where(r > 0, erfc(alpha * r) / r, -2 * alpha / math.sqrt(math.pi))


def _long_range(q: Array, alpha: float, dimension: int) -> Array:
    """Return the Fourier transform of erf(αr)/r, which is infinite at q = 0."""
    from scipy.special import erfc, exp1

    x = q / (2 * alpha)
    with np.errstate(divide="ignore"):
        if dimension == 1:
            return exp1(x * x)
        return 2 * math.pi * erfc(x) / q if dimension == 2 else 4 * math.pi * np.exp(-x * x) / q**2


def lattice_spectrum(lattice: Lattice, kernel: Coulomb) -> Array:
    """Return the Fourier transform of V on a periodic lattice, in the layout of a real FFT.

    It is V̂(q) = onsite + (κ/a) Σ_{R≠0} e^{iq·R}/|R| for the spacing a, and V̂(0) = 0.
    """
    shape = lattice.shape
    alpha = math.pi / (2 * _CUTOFF)  # so small that only the first Brillouin zone contributes
    steps = np.arange(-int(_CUTOFF / alpha), int(_CUTOFF / alpha) + 1)
    near = _short_range(np.sqrt(sum(axis**2 for axis in np.ix_(*[steps] * len(shape)))), alpha)
    folded = np.zeros(shape)
    np.add.at(folded, np.ix_(*(steps % size for size in shape)), near)
    waves = np.ix_(*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1]))
    q = 2 * math.pi * np.sqrt(sum(axis**2 for axis in waves))
    sums = np.fft.rfftn(folded).real + _long_range(q, alpha, len(shape))
    sums.flat[0] = 0.0
    return np.where(q > 0, kernel.onsite + kernel.kappa / lattice.spacing * sums, 0.0)


def periodic_matrix(points: Points, kernel: Coulomb) -> Array:
    """Return the Coulomb matrix of points in a periodic box.

    The result is P V P, where V sums κ/r over the images and the projector P removes the mean. The
    points of a sheet or a wire must lie exactly in its plane or on its line.
    """
    reach = 0.9 * box_volume(points.periods) ** (1 / len(points.periods))
    many = points.count > _MANY_POINTS
    single_from, cutoff = (_SINGLE_PRECISION_FROM, _LOWER_CUTOFF) if many else (_CUTOFF, _CUTOFF)
    alpha = cutoff / reach
    values = _reciprocal_sum(points, alpha, 2 * alpha * single_from, 2 * alpha * cutoff)
    step = max(1, _PAIRS_AT_ONCE // points.count)
    for start in range(0, points.count, step):
        rows = slice(start, start + step)
        block = kernel.kappa * (values[rows, start:] + _real_space_sum(points, rows, alpha, reach))
        square = block[:, :step]
        square[:] = np.triu(square) + np.triu(square, 1).T + kernel.onsite * np.eye(len(block))
        values[rows, start:], values[start:, rows] = block, block.T
    means = values.mean(axis=0) - values.mean() / 2
    for row, mean in zip(values, means, strict=True):
        row -= mean + means
    return values


def _reciprocal_sum(points: Points, alpha: float, single_from: float, highest: float) -> Array:
    """Return the upper triangle of the reciprocal-space sum, over wave numbers below `highest`.

    The terms from the wave number `single_from` upward are summed in single precision.
    """
    periods = points.periods
    indices = integer_vectors(
        (highest * np.linalg.norm(periods, axis=1) / (2 * math.pi)).astype(int)
    )
    waves = 2 * math.pi * indices[: len(indices) // 2] @ dual(periods).T  # one of each ±q
    q = np.linalg.norm(waves, axis=1)
    weights = 2 * _long_range(q, alpha, len(periods)) / box_volume(periods)
    strong = q < single_from
    weak = ~strong & (q < highest)
    values = _cosines(points, waves[strong], weights[strong])
    values += _cosines(points, waves[weak], weights[weak].astype(np.float32))
    return values


def _cosines(points: Points, waves: Array, weights: Array) -> Array:
    """Return the upper triangle of Σ_q weight × cos q·(r_ξ − r_η), in the weights' precision."""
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


def _real_space_sum(points: Points, rows: slice, alpha: float, reach: float) -> Array:
    """Return the real-space sum of the points `rows` with themselves and all later points."""
    periods = points.periods
    # The number of images along each axis that can be within `reach`.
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
