"""The compressibility: how readily a state takes up particles."""

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.solve.equilibrium import Equilibrium


def compressibility(state: Equilibrium) -> Array:
    """Return (∂N/∂μ)_T = 1ᵀH⁻¹1 of each sample, where H = diag(1/χ) + V.

    It is computed as (Σ δN)²/δNᵀHδN, for the δN that minimizes the denominator at a given Σ δN.
    That needs H to be positive only at fixed N, so it also gives the negative values that
    attraction allows.
    """
    response, interaction = state.point.response, state.problem.interaction
    with np.errstate(all="ignore"):
        field_slope = state.gas.field_slope(state.point.u)
        ideal = total(state.problem.where_present(response.number_slope / field_slope))
        if not interaction.norm:
            return ideal
        added = state.gas.temperature * total(response.number_slope)
        step = state.point.hessian.at_fixed_number().solve(
            np.zeros(state.problem.shape), 1e-10, added
        )
        moved = response.number_slope * step.change
        share = moved / total(moved)
        # Where V has a null vector, its rounding would drown the 1/χ of cold bosons.
        coupled = dot(share, interaction.apply(moved))
        coupled *= abs(coupled) > 1e-14 * interaction.norm * abs(dot(share, moved))
        value = total(moved) / (dot(share, field_slope * step.change) + coupled)
    screened = added > 1e-200  # fewer carriers screen nothing, and their squares underflow
    state.refuse(~step.converged & screened, "the compressibility did not converge")
    return np.where(screened, value, ideal)
