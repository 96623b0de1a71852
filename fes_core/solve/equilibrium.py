"""The equilibrium state: the minimum of F = U − TS, with one unknown a cell.

For any band the FES equations of arXiv:1208.3621 integrate exactly to
h_ξ = μ − U_ξ − (V N)_ξ with N_ξ = ∫ σ_ξ(ε) f(ε − h_ξ) dε; see docs/method.md.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fes_core.arrays import Array, pick, total
from fes_core.errors import SolveError
from fes_core.model.bands.band import BOSE
from fes_core.model.samples import Samples
from fes_core.solve.convexity import is_convex, is_resolved
from fes_core.solve.gas import Gas, make_gas
from fes_core.solve.minimize import descend, newton_or, solve_convex
from fes_core.solve.problem import Point, Problem
from fes_core.solve.roots import rising_root
from fes_core.solve.trail import Trail

_SCATTERED_CELLS, _SCATTERED_STARTS = 64, 6
_RUNAWAY = (
    "with no on-site repulsion the bosons condense without bound; "
    "put chemical_potential below every level"
)


@dataclass(frozen=True)
class Equilibrium:
    """A batch of solved samples. Inside `problem` and `point`, energies count from `origin`."""

    samples: Samples
    gas: Gas
    problem: Problem
    point: Point
    origin: Array
    unique: Array
    flow: Array | None  # a guess at dN_ξ/dT

    @property
    def chemical_potential(self) -> Array:
        if self.problem.conserving:
            return self.point.chemical_potential + self.origin
        return np.full_like(self.origin, self.samples.filling.value)

    def refuse(self, wrong: Array, reason: str) -> None:
        _refuse(self.samples, self.gas.temperature, wrong, reason)


def equilibrium(samples: Samples, temperature: float) -> Equilibrium:
    return next(sweep(samples, [temperature]))


def sweep(samples: Samples, temperatures: Sequence[float]) -> Iterator[Equilibrium]:
    """The equilibrium at each temperature in turn; fastest from high to low in small steps."""
    particles = samples.particles()
    lowest = np.where(samples.dos > 0, samples.potential, np.inf).min(axis=0)
    origin, potential = lowest + samples.band.bottom, samples.potential - lowest
    target = samples.filling.value - origin if particles is None else particles
    coordinates, numbers = Trail(), Trail()
    for temperature in temperatures:
        gas = make_gas(samples.band, samples.sign, samples.dos, temperature)
        problem = Problem(gas, samples.interaction, potential, target, particles is not None)
        # Trial points may overflow. Only points with a finite, small residual get out.
        with np.errstate(all="ignore"):
            if samples.sign == BOSE and particles is None:
                unopposed = (samples.interaction.diagonal <= 0) & (samples.dos > 0)
                runaway = (unopposed & (potential <= target)).any(axis=0)
                _refuse(samples, temperature, runaway, _RUNAWAY)
            point, unique, found = _solve(problem, gas, coordinates.extrapolate(temperature))
            unique &= is_resolved(samples.interaction, point, point.response.number)
            coordinates.add(temperature, point.u)
            numbers.add(temperature, point.response.number)
            flow = numbers.slope() if problem.conserving else None
            state = Equilibrium(samples, gas, problem, point, origin, unique, flow)
            _check(state, found)
        yield state


def _solve(problem: Problem, gas: Gas, guess: Array | None) -> tuple[Point, Array, Array]:
    samples = len(problem.target)
    most = problem.target if problem.conserving else np.full(samples, np.inf)
    unique = is_convex(
        problem.interaction, problem.conserving, samples, lambda: gas.largest_susceptibility(most)
    )
    if unique.all():
        point = _only_minimum(problem, gas, guess)
        return point, unique, point.solved
    u, found = np.empty(problem.shape), np.ones(samples, dtype=bool)
    easy, hard = np.flatnonzero(unique), np.flatnonzero(~unique)
    if len(easy):
        start = None if guess is None else pick(guess, easy)
        u[:, easy] = _only_minimum(problem.take(easy), gas.take(easy), start).u
    u[:, hard], found[hard] = _lowest_minimum(problem.take(hard), gas.take(hard))
    point = problem.evaluate(u)
    return point, unique, found & point.solved


def _only_minimum(problem: Problem, gas: Gas, guess: Array | None) -> Point:
    if guess is None or not problem.interaction.norm:
        return solve_convex(problem, _cold_start(problem, gas))

    def from_cold(lost: Array) -> Array:
        return _only_minimum(problem.take(lost), gas.take(lost), None).u

    return newton_or(problem, guess, from_cold)


def _cold_start(problem: Problem, gas: Gas) -> Array:
    level = np.zeros(problem.shape)
    if not problem.conserving:
        return problem.loaded(problem.target - problem.potential, level)
    if problem.interaction.norm:
        # With equal fields, all cells act as one.
        merged = replace(problem, levels=replace(gas, dos=total(gas.dos)[None]))
        return level + merged.normalized(level[:1])

    def ideal_gas(lowest: Array) -> Array:
        field = replace(gas, dos=np.ones((1, 1))).response(lowest[None]).field
        return np.where(problem.potential > 0, gas.coordinate(field - problem.potential), lowest)

    def surplus(lowest: Array) -> tuple[Array, Array]:
        _, field_slope, number, number_slope = gas.response(ideal_gas(lowest))
        slopes = np.broadcast_to(field_slope, number.shape)
        growth = total(number_slope * (slopes.min(axis=0) / slopes))
        return np.log(total(number) / problem.target), growth / total(number)

    return ideal_gas(rising_root(surplus, level[0], gas.temperature, 2e-16))


def _lowest_minimum(problem: Problem, gas: Gas) -> tuple[Array, Array]:
    """The best of several descents. None uses a warm start, so a sweep shows no hysteresis."""
    cold = _cold_start(problem, gas)
    best, lowest = cold, np.full(len(problem.target), np.inf)
    for start in _starts(problem, gas, cold):
        u, arrived = descend(problem, start, escape=True)
        value, size = problem.free_energy(problem.evaluate(u))
        better = arrived & (value < lowest - 1e-12 * size)
        best, lowest = np.where(better, u, best), np.where(better, value, lowest)
    return best, np.isfinite(lowest)


def _starts(problem: Problem, gas: Gas, cold: Array) -> Iterator[Array]:
    yield cold
    annealed = None
    for factor in (16, 4):
        hot = replace(gas, temperature=factor * gas.temperature)
        heated = replace(problem, levels=hot)
        start = _cold_start(heated, hot) if annealed is None else annealed
        u, arrived = descend(heated, start, escape=True)
        annealed = np.where(arrived, u, cold)
    assert annealed is not None
    yield annealed
    if len(cold) <= _SCATTERED_CELLS:
        spread = 2 * (gas.temperature + abs(cold).max(axis=0))
        for noise in np.random.default_rng(0).normal(size=(_SCATTERED_STARTS // 2, len(cold), 1)):
            yield cold + spread * noise
            yield cold - spread * noise


def _check(state: Equilibrium, found: Array) -> None:
    gas, point = state.gas, state.point
    if not found.all():
        residual = point.residual[~found][0]
        hint = "" if state.problem.conserving else "; at fixed μ an attractive system can collapse"
        state.refuse(~found, f"the solver did not converge (residual {residual:.1e}){hint}")
    state.refuse(
        gas.condensed(point.u).max(axis=0),
        "the bosons condense, which FES does not cover; raise the temperature or lower the filling",
    )
    state.refuse(~(point.particles > 1e-290), "the system is empty; raise the filling")
    if state.problem.conserving and math.isfinite(gas.band.width):
        field, field_slope, _, number_slope = point.response
        slack = abs(point.particles - state.problem.target) + 4e-16 * point.particles
        shift = slack / total(number_slope / field_slope)
        state.refuse(
            ~(shift < 1e-8 * (gas.temperature + abs(field).min(axis=0))),
            "μ lies in a gap of the band, where the particle number cannot fix it to 1e-8; "
            "give filling as chemical_potential, or raise the temperature",
        )


def _refuse(samples: Samples, temperature: float, wrong: Array, reason: str) -> None:
    if wrong.any():
        realization = samples.realizations[wrong][0]
        raise SolveError(f"realization {realization}, temperature {temperature:g}: {reason}")
