"""Whether a problem has only one solution: in exact arithmetic, and in doubles."""

import math
from collections.abc import Callable

import numpy as np

from fes_core.arrays import Array, total
from fes_core.model.interactions.interaction import Interaction
from fes_core.solve.gas import Response
from fes_core.solve.hessian import Hessian
from fes_core.solve.problem import Point

_EXACT_CELLS = 128
_SLACK = 1e-13
_SOFT = 1e-5  # curvature below this part of ‖V‖ calls for a closer look
_RESOLVED = 1e-8


def is_convex(
    interaction: Interaction, conserving: bool, samples: int, bound: Callable[[], Array]
) -> Array:
    """Whether diag(1/χ) + V is positive for every χ up to `bound()`, for each sample.

    False means only that it could not be shown.
    """
    pays = interaction.eigenvalue_pays(samples)  # this orders the proofs; any of them will do
    if pays and interaction.is_semidefinite(conserving):
        return np.ones(samples, dtype=bool)
    largest = np.broadcast_to(bound(), (interaction.cells, samples))

    def by_probe(wanted: Array) -> Array:
        weights = 1 / (1 / largest + interaction.norm)
        stiffness = np.where(largest > 0, weights / largest, 1.0)
        softest = Hessian(Response(weights, stiffness, weights, weights), interaction, conserving)
        return np.asarray(wanted & softest.probe(wanted).converged & (total(weights) > 0))

    convex = np.zeros(samples, dtype=bool) if pays else by_probe(np.ones(samples, dtype=bool))
    if convex.all() or interaction.is_semidefinite(conserving):
        return np.ones(samples, dtype=bool)
    convex |= interaction.lowest_eigenvalue(conserving) * largest.max(axis=0) > -1
    if interaction.cells > _EXACT_CELLS:
        return convex | by_probe(~convex) if pays and not convex.all() else convex
    for sample in np.flatnonzero(~convex):
        # Scaled to order one, which also copes with χ = 0 and χ = ∞.
        weights = 1 / (1 / largest[:, sample] + interaction.norm)
        root = np.sqrt(weights)
        hessian = (
            np.diag(1 - interaction.norm * weights) + np.outer(root, root) * interaction.matrix()
        )
        if conserving:
            projector = np.eye(len(root)) - np.outer(root, root) / weights.sum()
            hessian = projector @ hessian @ projector + np.eye(len(root)) - projector
        convex[sample] = np.linalg.eigvalsh(hessian)[0] > _SLACK
    return convex


def is_resolved(
    interaction: Interaction, point: Point, numbers: Array, scale: float = math.inf
) -> Array:
    """Whether the error left in the equations moves each N_ξ by under 1e-8 of the largest of the
    equilibrium's `numbers`, and of `scale`.

    Where V has a null vector, only the stiffness 1/χ decides how cells share their particles.
    For cold bosons that is e^{−N/σT}/σ, which soon drowns in the rounding of V N.
    """
    _, field_slope, _, number_slope, _ = point.response
    soft = _SOFT * interaction.norm
    suspect = soft * (number_slope / field_slope).max(axis=0) > 1
    if not suspect.any() or interaction.lowest_eigenvalue(conserving=False) > soft:
        return np.ones_like(suspect)
    largest = numbers.max(axis=0)
    rounding = 1e-15 * (abs(point.chemical_potential) + interaction.norm * largest)
    noise = np.random.default_rng(0).standard_normal((interaction.cells, 1))
    step = point.hessian.solve(np.where(suspect, point.mismatch + rounding * noise, 0.0), 1e-6)
    error = abs(number_slope * step.change).max(axis=0)
    return ~suspect | step.converged & (error <= _RESOLVED * np.minimum(largest, scale))
