"""Proof that a problem has only one solution."""

from collections.abc import Callable

import numpy as np

from fes_core.arrays import Array
from fes_core.model.interaction import Interaction

_EXACT_CELLS = 128
_SLACK = 1e-13


def is_convex(
    interaction: Interaction, conserving: bool, samples: int, bound: Callable[[], Array]
) -> Array:
    """Whether diag(1/χ) + V is positive for every χ up to `bound()`, for each sample.

    False means only that it could not be shown.
    """
    if interaction.is_semidefinite(conserving):
        return np.ones(samples, dtype=bool)
    largest = np.broadcast_to(bound(), (interaction.cells, samples))
    convex = interaction.lowest_eigenvalue(conserving) * largest.max(axis=0) > -1
    if interaction.cells > _EXACT_CELLS:
        return convex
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
