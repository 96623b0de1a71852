"""Cooling a glass by damped iteration. It supplies starts, never results.

Newton's method meets a glass's many local instabilities one at a time. Iteration with momentum
passes them all at once, and each of its steps costs one product with V.
"""

from dataclasses import replace

import numpy as np

from fes_core.arrays import Array, dot, pick, total
from fes_core.solve.gas import Gas
from fes_core.solve.guesses.cold_start import cold_start
from fes_core.solve.problem import Problem

# Parts of the melting temperature: equal steps, then halvings.
_LADDER = (*np.arange(16, 0, -1) / 16, *0.5 ** np.arange(5, 13))
_STEPS_A_RUNG = 30
_MOST_STEPS = 1000
_SETTLED = 1e-4  # of T; from there on Newton's method is faster
_MOMENTUM = 0.8


def cooled(problem: Problem, gas: Gas) -> Array:
    """The u that each sample reaches when it is cooled slowly to the gas's temperature."""
    melting, u = _melting_temperatures(problem, gas), np.empty(problem.shape)
    noise = np.random.default_rng(0).standard_normal((len(u), 1))
    for top in np.unique(melting):
        alike = np.flatnonzero(melting == top)
        part, cells = problem.take(alike), gas.take(alike)
        start = cold_start(*_heated(part, cells, max(top, gas.temperature)))
        for temperature in (top * rung for rung in _LADDER if top * rung > gas.temperature):
            heated, _ = _heated(part, cells, temperature)
            # Without noise, a symmetric state would stay on its saddle.
            start = relaxed(heated, start + 0.01 * temperature * noise, _STEPS_A_RUNG)
        u[:, alike] = start
    return u


def _heated(problem: Problem, gas: Gas, temperature: float) -> tuple[Problem, Gas]:
    hot = replace(gas, temperature=temperature)
    return replace(problem, levels=hot), hot


def _softest(problem: Problem) -> float:
    """|λ| of V's most negative eigenvalue."""
    interaction = problem.interaction
    return max(-interaction.lowest_eigenvalue(problem.conserving), 1e-6 * interaction.norm)


def _melting_temperatures(problem: Problem, gas: Gas) -> Array:
    """The lowest of the temperatures 2^{k/2} |λ| at which χ |λ| < 1, if no cell fills further.

    They are the same for every final temperature, so a sweep tends to stay in one valley.
    """
    softest = _softest(problem)
    numbers = gas.response(cold_start(problem, gas)).number + gas.band.uncounted_states * gas.dos
    if not problem.conserving:
        numbers = np.maximum(numbers, (problem.target - problem.potential) / softest)
    # χ ≤ N/T for fermions, so they are stable here; the factor is for bosons.
    fullest = np.maximum(numbers.max(axis=0), 1e-30)
    steps = np.ceil(2 * np.log2(2 * fullest))
    for step in np.arange(steps.max(), steps.min() - 24, -1):
        colder = replace(gas, temperature=softest * 2 ** (step / 2 - 0.5))
        stable = softest * colder.largest_susceptibility(fullest).max(axis=0) < 1
        steps -= stable & (steps == step) & (step > 2 * np.log2(fullest) - 20)
    return np.asarray(softest * 2 ** (steps / 2))


def relaxed(problem: Problem, u: Array, steps: int = _MOST_STEPS) -> Array:
    """u after up to `steps` of u ← u + α (μ − h − U − V N)/(h' + |λ| N'), with momentum.

    α follows the curvature along the last step. A step that raises F is taken back, since one
    that overshoots can set off an avalanche.
    """
    interaction, temperature = problem.interaction, problem.levels.temperature
    stiffness, settled = _softest(problem), _SETTLED * temperature + 1e-10 * interaction.norm
    start, u = u, problem.normalized(u).copy()
    result, moving = u.copy(), np.arange(u.shape[1])
    velocity, pushed, held = (np.zeros(u.shape) for _ in range(3))
    rate = np.full(len(moving), stiffness / (stiffness + interaction.norm))
    undoing = np.ones(len(moving), dtype=bool)
    for step in range(1, steps + 1):
        field, field_slope, number, number_slope, _ = problem.levels.response(u)
        freedom = 1 / (field_slope + stiffness * number_slope)
        weight = number_slope * freedom
        weight += 1e-200  # a frozen sample still needs a mean
        local = interaction.apply(number)
        local += field
        local += problem.potential
        capacity = total(weight)
        mu = dot(weight, local) / capacity if problem.conserving else problem.target
        force = problem.where_present(np.subtract(mu, local, out=local))
        moved = np.subtract(number, held, out=held)
        before, after = dot(moved, pushed), dot(moved, force)
        afresh, undoing = undoing, ~undoing & (before + after < 0)
        pushed -= force
        curvature = np.sqrt(dot(weight * pushed, pushed) / dot(moved / freedom, velocity))
        suited = np.minimum(1.2 * rate, 1 / np.fmax(curvature, 1.0))
        rate = np.where(afresh, rate, np.where(undoing, np.minimum(rate / 2, suited), suited))
        velocity *= np.where(undoing, -1.0, np.where(afresh | (after < 0), 0.0, _MOMENTUM))
        velocity += (rate * ~undoing) * force * freedom
        if problem.conserving:
            lack = problem.target - total(number) - dot(number_slope, velocity)
            lack *= ~undoing & (abs(lack) > 1e-10 * abs(problem.target))
            velocity += np.clip(lack / capacity, -temperature, temperature) * freedom
        pushed, held = force, number
        if step % 10 == 0 or step == steps:
            result[:, moving] = u + undoing * velocity
            going = np.flatnonzero(abs(force).max(axis=0) > settled)
            if not len(going):
                break
            if len(going) < len(moving):
                problem, moving = problem.take(going), moving[going]
                kept = (u, velocity, pushed, held, rate, undoing)
                u, velocity, pushed, held, rate, undoing = (pick(x, going) for x in kept)
        u = u + velocity
    return np.where(np.isfinite(total(result)), result, start)
