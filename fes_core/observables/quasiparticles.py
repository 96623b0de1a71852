"""The map from quasiparticle energy ε̃ to each cell's single-particle energy ε_ξ.

With M_η(ε) = ∫₀^ε σ_η f dε', the definition of ε̃ (arXiv:1208.3621, Eq. def_qp_en1) reads

    ε_ξ + U_ξ + Σ_η V_ξη M_η(ε_η) = ε̃.

That is the equilibrium problem again, with ε for h, M for N and ε̃ for μ, so the same solver
serves. A batch holds several ε̃ of one sample.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fes_core.arrays import Array, batch_width
from fes_core.observables.occupied_levels import NoSpectrum, OccupiedLevels
from fes_core.solve.constraints import FixedChemicalPotential
from fes_core.solve.convexity import is_convex
from fes_core.solve.equilibrium import Equilibrium
from fes_core.solve.newton import newton, solve_convex
from fes_core.solve.problem import Point, Problem


def solve_branch(
    state: Equilibrium, levels: OccupiedLevels, energies: Array
) -> Iterator[tuple[Array, Point]]:
    """Solve the map at each of the `energies`, and yield batches of indices with their solutions.

    The energies are ε̃ ≥ 0, measured from the state's origin. If the map may have several solutions,
    the result is the branch that comes from high ε̃; NoSpectrum is raised if that branch breaks off.
    """
    interaction, potential = state.problem.interaction, state.problem.potential

    def problem_at(targets: Array) -> Problem:
        return Problem(levels, interaction, potential, FixedChemicalPotential(targets))

    def largest_slope() -> Array:
        weight = levels.band.peak * levels.statistics.capacity
        return np.where(levels.dos > 0, levels.dos * weight, 0.0)

    if not is_convex(problem_at(np.zeros(1)), largest_slope)[0]:
        yield from _follow_down(state, problem_at(np.zeros(1)), energies)
        return
    width = batch_width(interaction.cells)
    for start in range(0, len(energies), width):
        rows = np.arange(start, min(start + width, len(energies)))
        problem = problem_at(energies[rows])
        zeros = np.zeros(problem.shape)
        guess = levels.diagonal_solution(interaction.norm, energies[rows] - potential, zeros)
        point = solve_convex(problem, guess)
        state.refuse(np.array([not point.solved.all()]), "the spectrum did not converge")
        yield rows, point


def _follow_down(
    state: Equilibrium, bottom: Problem, energies: Array
) -> Iterator[tuple[Array, Point]]:
    """Follow the branch from high ε̃ down to 0, in steps that are small enough to notice a fold.

    Each step is predicted along the tangent, and corrected by Newton's method. `bottom` is the
    problem at ε̃ = 0.
    """
    levels, stiffness, equilibrium = bottom.levels, bottom.interaction.norm, state.point

    def at(energy: float) -> Problem:
        return replace(bottom, constraints=FixedChemicalPotential(np.array([energy])))

    shift = bottom.potential + equilibrium.hartree
    highest = max(float(equilibrium.chemical_potential[0]), float(shift.max()), energies.max())
    here = highest + 40 * levels.temperature
    rhs = here - shift + stiffness * equilibrium.response.number
    point = newton(at(here), levels.diagonal_solution(stiffness, rhs, np.zeros(bottom.shape)))
    step_length, shortest = levels.temperature, 1e-9 * levels.temperature + 1e-13 * here
    max_change = 0.02 * float(equilibrium.response.number.max())
    for row in [*np.argsort(-energies), *([None] if energies.min() > 0 else [])]:
        goal = 0.0 if row is None else float(energies[row])
        while here > goal:
            tangent = point.hessian.solve(np.ones_like(point.u), 1e-6).change
            there = max(goal, here - step_length)
            trial = newton(at(there), point.u - (here - there) * tangent)
            change = float(np.abs(trial.response.number - point.response.number).max())
            smooth = trial.solved[0] and change <= max_change
            if smooth and not trial.hessian.probe(np.ones(1)).unstable[0]:
                here, point = there, trial
                step_length *= 2 if change < max_change / 2 else 1
            elif (step_length := (here - there) / 3) < shortest:
                where = here + float(state.origin[0])
                raise NoSpectrum(f"the branch from high quasiparticle energy folds at {where:.6g}")
        if goal == 0:
            # The bottom is set exactly, so that rounding cannot put a cell just outside its band.
            missed = np.abs(point.response.number).max() > 1e-6 * max_change
            point = bottom.evaluate(-bottom.potential)
            if missed or point.hessian.probe(np.ones(1)).unstable[0]:
                raise NoSpectrum("the branch from high quasiparticle energy misses the equilibrium")
        if row is not None:
            yield np.array([row]), point
