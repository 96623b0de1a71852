"""Poisson's equation for α > 0 in its sparse form, K (μ − U − h) = N(h). It supplies starts.

That is the gradient of a convex function of h, so Newton's steps only need to be shortened.
"""

import numpy as np

from fes_core.arrays import Array
from fes_core.model.interactions.poisson import Poisson
from fes_core.solve.problem import Problem

_MOST_STEPS, _HALVINGS = 300, 60


def poisson_start(problem: Problem, poisson: Poisson) -> Array:
    samples = np.arange(problem.shape[1])[:, None]
    return np.hstack([_solved(problem.take(sample), poisson) for sample in samples])


def _solved(problem: Problem, poisson: Poisson) -> Array:
    gas, (target,) = problem.levels, problem.target
    bare = (0.0 if problem.conserving else target) - problem.potential
    even = target / poisson.cells if problem.conserving else 0.0

    def charges(field: Array) -> tuple[Array, Array, Array]:
        """What the field calls for beyond N, and N, and χ."""
        _, _, number, slope, _ = gas.response(field)
        return (
            (poisson.laplacian @ (bare - field) + even - number) * poisson.free[:, None],
            number,
            slope,
        )

    field = _neutral(problem)
    lack, number, slope = charges(field)
    for _ in range(_MOST_STEPS):
        if problem.conserving and abs(target - number.sum()) > 1e3 * gas.temperature * slope.sum():
            field = problem.normalized(field)  # in a gap, χ does not tell how far μ has to go
            lack, number, slope = charges(field)
        added = float(target - number.sum()) if problem.conserving else None
        change = poisson.screened(slope[:, 0], lack[:, 0], added, 1e-6)[:, None]
        if not np.abs(problem.where_present(change)).max() > 1e-7 * gas.temperature:
            return field + np.nan_to_num(change)
        promised = np.sum(lack * change)
        for _ in range(_HALVINGS):
            lack, number, slope = charges(field + change)
            if np.sum(lack * change) > -0.5 * promised:  # not far past the lowest point of the line
                break
            change, promised = change / 2, promised / 2
        else:
            break
        field = field + change
    return field


def _neutral(problem: Problem) -> Array:
    """Roughly the h at which each cell cancels its own fixed charge, as far as it can."""
    gas, fixed = problem.levels, 0.0 if problem.fixed is None else problem.fixed
    field = np.zeros(problem.shape)
    low, high = np.full((2, *problem.shape), [[[-np.inf]], [[np.inf]]])
    edges = [abs(part.edge).max() for part in getattr(gas.band, "parts", ())]
    reach = 0.5 * max([*edges, 20 * gas.temperature, np.nan_to_num(gas.band.width, posinf=0) / 2])
    for _ in range(12):
        _, _, number, slope, _ = gas.response(field)
        low, high = np.where(number < fixed, field, low), np.where(number < fixed, high, field)
        ratio = np.where(number * fixed > 0, np.log(fixed / number), np.nan)
        step = np.clip(ratio * number / slope, -reach, reach)
        trial = field + np.where(np.isfinite(step), step, np.sign(fixed - number) * reach)
        trial = np.where((trial >= low) & (trial <= high), trial, (low + high) / 2)
        field, moved = trial, problem.where_present(abs(trial - field))
        if moved.max() < 0.3 * gas.temperature:
            break
    return field
