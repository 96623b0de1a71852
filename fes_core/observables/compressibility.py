"""How readily a state takes up particles."""

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.model.bands.band import BOSE
from fes_core.solve.equilibrium import Equilibrium
from fes_core.solve.hessian import Hessian


def compressibility(state: Equilibrium) -> Array:
    """(∂N/∂μ)_T = 1ᵀH⁻¹1, with H = diag(1/χ) + V.

    It is found as (Σ δN)²/δNᵀHδN at its least denominator for a given Σ δN. That needs H to be
    positive only at fixed N, so it also gives the negative values that attraction allows.
    """
    response, interaction = state.point.response, state.problem.interaction
    hessian = Hessian(response, interaction, conserving=True)
    with np.errstate(all="ignore"):
        added = state.gas.temperature * total(response.number_slope)
        step = hessian.solve(np.zeros(state.problem.shape), 1e-10, added)
        moved = response.number_slope * step.change
        share = moved / total(moved)
        cost = dot(share, response.field_slope * step.change + interaction.apply(moved))
        value = np.where(added > 0, total(moved) / cost, 0.0)
    state.refuse(~step.converged & (added > 0), "the compressibility did not converge")
    if state.samples.sign == BOSE:
        # A condensate that nothing repels takes up any number of particles.
        free = abs(cost) <= 1e-14 * interaction.norm * abs(moved).max(axis=0)
        free |= not interaction.norm
        value = np.where(free & state.condensate.any(axis=0), np.inf, value)
    return value
