"""Where the search for a minimum of F starts, if there is only one and if there may be more."""

from collections.abc import Iterator

import numpy as np

from fes_core.arrays import Array, pick
from fes_core.solve.gas import BoseGas, Gas
from fes_core.solve.guesses.cold_start import cold_start
from fes_core.solve.guesses.cooling import cooled, relaxed
from fes_core.solve.newton import descend, finished, newton, solve_convex
from fes_core.solve.problem import Point, Problem

_SCATTERED_CELLS, _SCATTERED_STARTS = 64, 6


def minimum(
    problem: Problem, gas: Gas, convex: Array, guess: Array | None, known: Array
) -> tuple[Point, Array]:
    """The solution, and for which samples it was found. `known` has NaN for those to solve."""
    unknown, found = np.isnan(known[0]), np.ones(len(convex), dtype=bool)
    if (unknown & convex).all():
        point = only_minimum(problem, gas, guess)
        return point, point.solved
    u = known.copy()
    if len(easy := np.flatnonzero(unknown & convex)):
        start = None if guess is None else pick(guess, easy)
        u[:, easy] = only_minimum(problem.take(easy), gas.take(easy), start).u
    if len(hard := np.flatnonzero(unknown & ~convex)):
        u[:, hard], found[hard] = lowest_minimum(problem.take(hard), gas.take(hard))
    point = problem.evaluate(u)
    return point, found & point.solved


def only_minimum(problem: Problem, gas: Gas, guess: Array | None) -> Point:
    if guess is None or not problem.interaction.norm:
        return solve_convex(problem, cold_start(problem, gas))

    def from_cold(lost: Array) -> Array:
        return only_minimum(problem.take(lost), gas.take(lost), None).u

    return finished(problem, newton(problem, guess), from_cold)


def lowest_minimum(problem: Problem, gas: Gas) -> tuple[Array, Array]:
    """The best of several descents. None uses a warm start, so a sweep shows no hysteresis."""
    cold = cold_start(problem, gas)
    best, lowest = cold.copy(), np.full(len(problem.target), np.inf)

    def attempt(which: Array, start: Array) -> None:
        part = problem.take(which)
        u, arrived = descend(part, start, escape=True)
        value, size = part.free_energy(part.evaluate(u))
        better = arrived & (value < lowest[which] - 1e-12 * size)
        kept = better | np.isinf(lowest[which])  # where it went astray can show a collapse
        best[:, which[kept]], lowest[which[better]] = u[:, kept], value[better]

    every = np.arange(len(lowest))
    for start in _starts(problem, gas, cold):
        attempt(every, start)
    if len(lost := np.flatnonzero(np.isinf(lowest))):
        attempt(lost, pick(cold, lost))
    return best, np.isfinite(lowest)


def _starts(problem: Problem, gas: Gas, cold: Array) -> Iterator[Array]:
    yield relaxed(problem, cooled(problem, gas))
    # Bosons tend to collapse into one cell, and cooling may leave them spread over several.
    if len(cold) <= _SCATTERED_CELLS or isinstance(gas, BoseGas):
        yield cold
    if len(cold) <= _SCATTERED_CELLS:
        spread = 2 * (gas.temperature + abs(cold).max(axis=0))
        for noise in np.random.default_rng(0).normal(size=(_SCATTERED_STARTS // 2, len(cold), 1)):
            yield cold + spread * noise
            yield cold - spread * noise
