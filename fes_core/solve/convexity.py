"""Whether a problem has only one solution: in exact arithmetic, and in doubles."""

import math
from collections.abc import Callable

import numpy as np

from fes_core.arrays import Array, total
from fes_core.model.interactions.interaction import Interaction
from fes_core.solve.gas import Response
from fes_core.solve.linear.hessian import Hessian
from fes_core.solve.problem import Point, Problem

_EXACT_CELLS = 128
_SLACK = 1e-13
_SOFT = 1e-5  # curvature below this part of ‖V‖ calls for a closer look
_RESOLVED = 1e-8


def is_convex(problem: Problem, bound: Callable[[], Array]) -> Array:
    """Whether diag(1/χ) + V is positive for every χ up to `bound()`, for each sample.

    False means only that it could not be shown. Any of the proofs will do; the cheap come first.
    """
    interaction, conserving, samples = problem.interaction, problem.conserving, problem.shape[1]
    interaction.states_tested += samples
    every, by_eigenvalue = np.ones(samples, dtype=bool), interaction.eigenvalue_pays
    if by_eigenvalue and interaction.is_semidefinite(conserving):
        return every
    largest = np.broadcast_to(bound(), problem.shape)
    convex = ~every if by_eigenvalue else _by_probe(problem, largest, every)
    if convex.all() or interaction.is_semidefinite(conserving):
        return every
    convex |= interaction.lowest_eigenvalue(conserving) * largest.max(axis=0) > -1
    if interaction.cells <= _EXACT_CELLS:
        for sample in np.flatnonzero(~convex):
            convex[sample] = _exactly(problem, largest[:, sample])
    elif by_eigenvalue and not convex.all():
        convex |= _by_probe(problem, largest, ~convex)
    return convex


def _by_probe(problem: Problem, largest: Array, wanted: Array) -> Array:
    weights = 1 / (1 / largest + problem.interaction.norm)
    softest = Response(weights, np.where(largest > 0, weights / largest, 1.0), weights, weights)
    probe = Hessian(softest, problem.interaction, problem.conserving).probe(wanted)
    return np.asarray(wanted & probe.converged & (total(weights) > 0))


def _exactly(problem: Problem, largest: Array) -> bool:
    """Scaled to order one, which also copes with χ = 0 and χ = ∞."""
    norm, matrix = problem.interaction.norm, problem.interaction.matrix()
    weights = 1 / (1 / largest + norm)
    root, identity = np.sqrt(weights), np.eye(len(weights))
    hessian = np.diag(1 - norm * weights) + np.outer(root, root) * matrix
    if problem.conserving:
        projector = identity - np.outer(root, root) / weights.sum()
        hessian = projector @ hessian @ projector + identity - projector
    return bool(np.linalg.eigvalsh(hessian)[0] > _SLACK)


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
