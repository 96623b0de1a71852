"""Thermodynamic totals of solved samples, as columns of a table."""

from collections.abc import Sequence

import numpy as np

from fes_core.arrays import Array, Columns, dot, stack_rows, total
from fes_core.model.bands.band import BOSE, Thermal
from fes_core.model.samples import Samples
from fes_core.observables.compressibility import compressibility
from fes_core.solve.equilibrium import Equilibrium, batches, sweep
from fes_core.solve.hessian import Hessian


def thermodynamics(
    samples: Samples, temperatures: Sequence[float], compressible: bool = False
) -> Columns:
    """One row for each realization and temperature, in rising order of both."""
    falling, parts = sorted(set(temperatures), reverse=True), []
    for batch in batches(samples):
        rows = [_row(state, compressible) for state in sweep(batch, falling)][::-1]
        parts.append({name: np.stack([row[name] for row in rows], 1).ravel() for name in rows[0]})
    return stack_rows(parts)


def _row(state: Equilibrium, compressible: bool) -> Columns:
    extra = {"compressibility": compressibility(state)} if compressible else {}
    return state_functions(state) | extra


def reservations(table: Columns) -> list[str]:
    doubt = "rows with unique = False are minima of F, but there may be others, as low or lower"
    return [] if table["unique"].all() else [doubt]


def state_functions(state: Equilibrium) -> Columns:
    """U = Σ ∫ ε σ f dε + ½ (N − B)ᵀV(N − B) + Σ U_ξ N_ξ, the ideal gas's S, C_V and F = U − TS."""
    gas, point = state.gas, state.point
    with np.errstate(all="ignore"):
        thermal = gas.thermal(point.u)
        bottom = state.samples.potential + gas.band.bottom
        energy = dot(gas.dos, thermal.energy) + dot(bottom, point.response.number)
        energy += 0.5 * dot(state.hartree, state.excess)
        if sea := gas.band.uncounted_states:
            energy += dot(gas.dos, gas.band.uncounted_energy + sea * bottom)
        entropy = dot(gas.dos, thermal.entropy)
        heat_capacity = _heat_capacity(state, thermal)
    state.refuse(~np.isfinite(energy + entropy + heat_capacity), "the result overflows")
    return {
        "realization": state.samples.realizations,
        "temperature": np.full(len(energy), float(gas.temperature)),
        "particles": state.problem.particles if state.problem.conserving else point.particles,
        "chemical_potential": state.chemical_potential,
        "energy": energy,
        "entropy": entropy,
        "heat_capacity": heat_capacity,
        "free_energy": energy - gas.temperature * entropy,
        "residual": point.residual,
        "unique": state.unique,
    } | ({"condensate": total(state.condensate)} if state.samples.sign == BOSE else {})


def _heat_capacity(state: Equilibrium, thermal: Thermal) -> Array:
    """C_V = (∂U/∂T)_N = T Σ (b − a²/χ) + T Σ (a/χ) N', with (1/χ + V) N' = a/χ + μ', Σ N' = 0.

    The first sum heats each cell at fixed N_ξ and the second lets particles move. Both are
    positive, so nothing cancels at low temperature.
    """
    dos, (_, field_slope, _, number_slope, _) = state.gas.dos, state.point.response
    drift = np.where(number_slope > 0, dos * thermal.first_moment / number_slope * field_slope, 0.0)
    frozen = dot(dos, thermal.spread)
    hessian = state.point.hessian
    if not state.problem.conserving:
        hessian = Hessian(state.point.response, state.problem.interaction, conserving=True)
    step = hessian.solve(drift, 1e-7, negligible=1e-14 * frozen, guess=state.flow)
    state.refuse(~step.converged, "the heat capacity did not converge; the state is critical")
    return state.gas.temperature * (frozen + step.gain)
