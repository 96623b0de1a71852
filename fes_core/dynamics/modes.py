"""The rates λ of δN′ = −L (diag(1/χ) + V) δN, where L is the Laplacian of the conductances.

They are squares of singular values, which resolves twice as many decades as eigenvalues do.
"""

import numpy as np

from fes_core.arrays import Array
from fes_core.dynamics.bonds import Bonds

RESOLVED = 1e-20  # of the fastest rate; down to here, rounding is below 1e-6


def decay_rates(
    bonds: Bonds, log_conductance: Array, susceptibility: Array, coupling: Array, cluster: Array
) -> Array:
    """In rising order, without the zero of each `cluster` of connected cells.

    Rates that rounding hides are NaN, and so are all if the state is not a minimum of F.
    """
    from scipy import linalg

    count, scale = bonds.cells - int(cluster.max()) - 1, log_conductance.max(initial=-1e300)
    if not count or susceptibility[np.append(bonds.source, bonds.target)].min() < 1e-280:
        return np.full(count, np.nan)
    root = np.sqrt(np.where(susceptibility > 0, susceptibility, 1.0))
    # F must curve upward only in the directions that keep each cluster's particles.
    fixed = (cluster[:, None] == np.arange(cluster.max() + 1)) * root[:, None]
    fixed /= np.linalg.norm(fixed, axis=0)
    curvature = root[:, None] * coupling * root
    curvature -= fixed @ (fixed.T @ curvature)
    curvature -= curvature @ fixed @ fixed.T
    curvature[np.diag_indices_from(curvature)] += 1
    try:
        stiffness = linalg.cholesky(curvature, lower=True, overwrite_a=True)
    except linalg.LinAlgError:
        return np.full(count, np.nan)
    factor = _laplacian_root(bonds, np.exp(log_conductance - scale)) / root
    rates = (np.exp(scale / 2) * linalg.svdvals(factor @ stiffness)[count - 1 :: -1]) ** 2
    return np.where(rates > RESOLVED * rates[-1], rates, np.nan)


def _laplacian_root(bonds: Bonds, conductance: Array) -> Array:
    """R with L = RᵀR. Each pivot is the sum of its row, so nothing is ever subtracted."""
    rows = np.zeros((bonds.cells, bonds.cells))
    ends = np.minimum(bonds.source, bonds.target), np.maximum(bonds.source, bonds.target)
    np.add.at(rows, ends, conductance)
    for k in range(bonds.cells):
        row = rows[k, k + 1 :] + rows[:k, k] @ rows[:k, k + 1 :]
        rows[k, k] = pivot = np.sqrt(row.sum())
        rows[k, k + 1 :] = -row / (pivot or 1.0)
    return rows
