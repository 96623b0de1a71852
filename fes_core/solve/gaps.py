"""μ in a gap, where the particle number hardly depends on it.

What fixes μ there is the balance of the particles above the gap and the holes below it.
"""

import numpy as np

from fes_core.arrays import Array, total
from fes_core.model.bands.band import BoundedBand
from fes_core.solve.problem import FEWEST_CARRIERS, Point, Problem

_DILUTE = 50  # this many T from the nearest states, Boltzmann's law is exact


def balanced(problem: Problem, point: Point) -> tuple[Point, Array]:
    """The solution, and for which samples the particle number fixes its μ to 1e-8 T."""
    band, temperature = problem.levels.band, problem.levels.temperature
    if not (problem.conserving and isinstance(band, BoundedBand) and point.response.split):
        return point, np.ones(len(problem.target), dtype=bool)
    susceptibility = total(point.response.number_slope)
    frozen = temperature * susceptibility < 1e30 * FEWEST_CARRIERS * problem.particles
    slack = abs(point.surplus) + problem.count_rounding(point.response)
    allowed = 1e-8 * temperature + 1e-11 * problem.where_present(abs(point.u)).max(axis=0)
    fixed = slack <= allowed * susceptibility
    if not frozen.any():
        return point, fixed
    shift = _boltzmann_shift(problem, band, point.u)
    point = problem.evaluate(point.u + np.where(frozen & np.isfinite(shift), shift, 0.0))
    return point, np.where(frozen, np.isfinite(shift) & point.solved, fixed)


def _boltzmann_shift(problem: Problem, band: BoundedBand, field: Array) -> Array:
    """δμ = T α/(1 + α) ln(holes/particles), in logarithms, as both are too few for a double."""
    temperature, dos = problem.levels.temperature, problem.levels.dos
    statistics = problem.levels.statistics
    alpha = statistics.alpha
    logarithms, clear = [], np.zeros(field.shape, dtype=bool)
    for tail, edge in zip((-alpha, 1), band.nearest_states(field), strict=True):
        depth = (edge - field) / (tail * temperature)
        dilute = band.carriers(edge - tail * _DILUTE * temperature, temperature, statistics)
        near = abs(tail) * dilute.susceptibility
        each = np.where(depth > 0, np.log(dos * near) - depth, -np.inf)
        largest = each.max(axis=0)
        logarithms.append(largest + np.log(total(np.exp(each - largest))))
        clear |= depth > 2 * _DILUTE
    holes, particles = logarithms
    shift = temperature * alpha / (1 + alpha) * (holes - particles)
    return np.where((clear | (dos == 0)).all(axis=0), shift, np.nan)
