"""The Coulomb gap in a table of ground states, and the power law of its density of levels."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, Columns


class Gap(NamedTuple):
    """A histogram of the levels in logarithmic bins, and the power law fitted to it."""

    energy: Array  # |ε − μ| of each bin
    density: Array  # levels per cell and per energy
    fitted: Array  # a mask of the bins that enter the fit
    exponent: float
    error: float  # of the exponent, from the bins' counts alone


def levels_from_mu(cells: Columns) -> Array:
    """Return each level of the table `ground_state_profiles`, counted from its realization's μ.

    That μ lies midway between the highest filled level and the lowest empty one.
    """
    level, filled, starts = cells["level"], cells["particles"] > 0, _starts(cells)
    highest = np.fmax.reduceat(np.where(filled, level, np.nan), starts)
    lowest = np.fmin.reduceat(np.where(filled, np.nan, level), starts)
    mu = np.nanmean([highest, lowest], axis=0)
    return np.asarray(level - np.repeat(mu, np.diff(starts, append=len(level))))


def fitted_gap(cells: Columns, law: dict[str, float]) -> Gap | None:
    """Fit a power law to the density of levels about μ. Return None if too few lie in the gap.

    The fit starts at 1.5 times the hard gap that a finite sample has. It ends where the `law` of
    Efros and Shklovskii, factor × |ε − μ|^power, reaches a third of the highest density.
    """
    distance = np.abs(levels_from_mu(cells))
    if not (hard := np.fmin.reduceat(distance, _starts(cells)).mean()) > 0:
        return None
    edges = hard * 1.15 ** np.arange(60)
    counts, energy = np.histogram(distance, edges)[0], np.sqrt(edges[1:] * edges[:-1])
    density = counts / (2 * len(distance) * np.diff(edges))
    fitted = (energy > 1.5 * hard) & (counts > 10)
    fitted &= law["factor"] * energy ** law["power"] < density.max() / 3
    if fitted.sum() < 4:
        return None
    x, y, weights = np.log(energy[fitted]), np.log(density[fitted]), np.sqrt(counts[fitted])
    (slope, _), covariance = np.polyfit(x, y, 1, w=weights, cov="unscaled")
    return Gap(energy, density, fitted, slope, np.sqrt(covariance[0, 0]))


def _starts(cells: Columns) -> Array:
    """Return the index of each realization's first row."""
    return np.flatnonzero(np.diff(cells["realization"], prepend=-1))
