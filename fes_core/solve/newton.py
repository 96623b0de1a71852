"""Ways to a solution: Newton's method, plain or guarded, and descent of F from anywhere."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fes_core.arrays import Array, dot, pick, total
from fes_core.solve.linear.hessian import Hessian, NewtonStep
from fes_core.solve.linear.screening import rough_accuracy
from fes_core.solve.problem import TOLERANCE, Point, Problem

_NEWTON_STEPS = 12
_GUARDED_STEPS = 60
_DESCENT_STEPS = 1000
_HALVINGS = 40


def newton(problem: Problem, u: Array) -> Point:
    """Full Newton steps for as long as they help. Finds any stationary point, or none."""
    point = problem.evaluate(u)
    hopeful, best = np.isfinite(point.residual), np.full(u.shape[1], np.inf)
    for iteration in range(_NEWTON_STEPS):
        hopeful &= point.residual > TOLERANCE
        if not hopeful.any():
            break
        step = _newton_step(problem, point, hopeful)
        hopeful &= ~step.unstable & np.isfinite(total(step.change))
        point = problem.evaluate(np.where(hopeful, point.u + step.change, point.u))
        hopeful &= point.residual < (2 * best if iteration > 1 else np.inf)
        best = np.minimum(best, point.residual)
    return point


def guarded_newton(problem: Problem, u: Array) -> Point:
    """Newton's method from afar. No cell takes up many more particles than its step expects.

    That is what a full step does to a cell that it carries out of a gap. F may rise on the way.
    """
    point, earlier = problem.evaluate(u), np.full(u.shape[1], np.inf)
    for _ in range(_GUARDED_STEPS):
        stalled = point.solved & (point.residual > 0.5 * earlier)
        going = ~stalled & (point.residual > TOLERANCE) & np.isfinite(point.residual)
        if not going.any():
            break
        earlier = np.where(going, point.residual, earlier)
        change = _newton_step(problem, point, going).change
        u = problem.restrained(point, np.where(going & np.isfinite(total(change)), change, 0.0))
        # In a gap, Newton's steps would move μ by only one T each.
        level = np.flatnonzero(
            going & (abs(point.mismatch).max(axis=0) < problem.levels.temperature)
        )
        if len(level):
            u[:, level] = problem.take(level).normalized(pick(u, level))
        point = problem.evaluate(u)
    return point


def finished(problem: Problem, point: Point, rescue: Callable[[Array], Array]) -> Point:
    """`rescue` gives u for the sample indices at which the point is no solution."""
    lost = np.flatnonzero(~point.solved)
    if not len(lost):
        return point
    u = point.u.copy()
    u[:, lost] = rescue(lost)
    return problem.evaluate(u)


def solve_convex(problem: Problem, guess: Array) -> Point:
    """The only solution, by the fastest of three methods that finds it from `guess`."""

    def guarded(lost: Array) -> Array:
        return guarded_newton(problem.take(lost), pick(guess, lost)).u

    def by_descent(lost: Array) -> Array:
        return descend(problem.take(lost), pick(guess, lost), escape=False)[0]

    return finished(problem, finished(problem, newton(problem, guess), guarded), by_descent)


def descend(problem: Problem, u: Array, escape: bool) -> tuple[Array, Array]:
    """Lower F until the equations hold; returns u, and which samples arrived.

    With `escape`, a stationary point is left again unless it is a minimum.
    """
    u = problem.normalized(u).copy()
    arrived = np.zeros(u.shape[1], dtype=bool)
    moving = np.arange(u.shape[1])
    earlier, ceiling = np.full((2, u.shape[1]), np.inf)
    for _ in range(_DESCENT_STEPS):
        part = problem.take(moving)
        point = part.evaluate(pick(u, moving))
        stalled = point.solved & (point.residual > 0.5 * earlier[moving])
        stationary, earlier[moving] = stalled | (point.residual <= TOLERANCE), point.residual
        change = _descent_direction(
            part, point, _newton_step(part, _damped(part, point), ~stationary)
        )
        wanted, judged = ~stationary, np.ones_like(stationary)
        if escape and stationary.any():
            probe = point.hessian.probe(stationary)
            change = np.where(stationary, _descent_direction(part, point, probe), change)
            wanted, judged = wanted | probe.unstable, probe.converged | probe.unstable
        u[:, moving], moved = _line_search(part, point, change, wanted, stationary)
        if (stuck := ~point.solved & ~moved).any():
            # A gradient step scaled by ‖V‖ always lowers F.
            _, field_slope, _, number_slope, _ = point.response
            change = point.mismatch / (field_slope + problem.interaction.norm * number_slope)
            rescued, freed = _line_search(part, point, change, stuck, stationary)
            u[:, moving[freed]], moved = rescued[:, freed], moved | freed
        arrived[moving] = stationary & judged & ~moved
        if not problem.conserving or problem.levels.band.signed:
            load = problem.interaction.norm * abs(point.response.number).max(axis=0)
            ceiling[moving] = np.fmin(ceiling[moving], 1e12 * (load + problem.levels.temperature))
            moved &= load < ceiling[moving]  # beyond it, the system is collapsing
        moving = moving[moved | point.solved & ~stationary]
        if not len(moving):
            break
    return u, arrived


def _newton_step(problem: Problem, point: Point, wanted: Array) -> NewtonStep:
    # No more digits than the step can use, and no more than the tolerance needs.
    accuracy = np.minimum(np.maximum(point.residual, 0.05 * TOLERANCE / point.residual), 0.02)
    accuracy = np.maximum(accuracy, rough_accuracy(problem.interaction))
    added = None
    if problem.conserving:
        added = -point.particles * problem.log_surplus(point.particles, point.surplus)
        added = np.where(wanted, added, 0.0)
    step = point.hessian.solve(np.where(wanted, point.mismatch, 0.0), accuracy, added)
    return step._replace(change=problem.where_present(step.change))


def _damped(problem: Problem, point: Point) -> Point:
    """Extra stiffness, which vanishes at the solution, keeps steps in flat valleys finite."""
    response, interaction = point.response, problem.interaction
    force = np.sqrt(point.hessian.mean(point.mismatch**2))
    largest = problem.levels.magnitude(response).max(axis=0)
    stiffness = np.fmin(0.3 * force / largest, 0.01 * interaction.norm)
    stiffer = response._replace(
        field_slope=response.field_slope + stiffness * response.number_slope
    )
    return replace(point, hessian=Hessian(stiffer, interaction, problem.conserving))


def _descent_direction(problem: Problem, point: Point, step: NewtonStep) -> Array:
    """The Newton step, plus a long stride along negative curvature where there is some."""
    if not step.unstable.any():
        return step.change
    moved = abs(point.response.number_slope * step.downhill)
    stride = 0.5 * total(problem.levels.magnitude(point.response)) / total(moved)
    return step.change + problem.where_present(np.where(step.unstable, stride, 0.0) * step.downhill)


def _line_search(
    problem: Problem, point: Point, change: Array, wanted: Array, stationary: Array
) -> tuple[Array, Array]:
    """Halve the step until F falls; returns the new u, and which samples moved.

    The path is straight in h + ‖V‖N. There a cell can empty or start to fill without the
    overshoot that a straight path in h or in N would give it.
    """
    u, moved = point.u.copy(), np.zeros_like(wanted)
    searching = np.flatnonzero(wanted & np.isfinite(total(change)))
    if not len(searching):
        return u, moved
    field, field_slope, number, number_slope, _ = point.response
    load = field + problem.interaction.norm * number
    push = (field_slope + problem.interaction.norm * number_slope) * change
    reach = total(abs(load) + abs(point.mismatch)) + problem.levels.temperature
    trusted = np.minimum(2 * reach / abs(push).max(axis=0), 1.0)  # soft modes ask for any length
    push *= trusted
    value, size = problem.free_energy(point)
    promised = trusted * np.maximum(dot(point.mismatch, number_slope * change), 0.0)
    for halving in range(_HALVINGS):
        part, fraction = problem.take(searching), 0.5**halving
        goal = pick(load, searching) + fraction * pick(push, searching)
        trial = part.evaluate(part.projected(goal, pick(point.u, searching)))
        rise = (part.free_energy(trial)[0] - value[searching]) / size[searching]
        lower = rise < -1e-14 - 1e-4 * fraction * (promised / size)[searching]
        # Close to the solution F no longer resolves progress, but the residual does.
        closer = (rise < 1e-12) & (trial.residual < point.residual[searching])
        good = np.isfinite(trial.residual) & (lower | closer & ~stationary[searching])
        u[:, searching[good]], moved[searching[good]] = trial.u[:, good], True
        searching = searching[~good]
        if not len(searching):
            break
    return u, moved
