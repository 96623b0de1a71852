"""Proofs that F − μN has no minimum: a way d ≥ 0 to add particles along which it never rises."""

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.model.bands.band import Band
from fes_core.model.bands.flat import FlatBand
from fes_core.model.bands.several import SeveralBands
from fes_core.model.bands.statistics import BOSE
from fes_core.solve.problem import Problem

_ROUNDING = 1e-13


def costs_nothing(problem: Problem, numbers: Array | None = None) -> Array:
    """For bosons, whether dᵀVd ≤ 0 along a d whose mean level is not above μ.

    d is in proportion to `numbers`; or else it is one cell, or all cells evenly.
    """
    if problem.conserving or problem.levels.statistics != BOSE:
        return np.zeros(problem.shape[1], dtype=bool)
    interaction, present = problem.interaction, problem.levels.dos > 0
    level = problem.potential - problem.target
    level = level - _ROUNDING * (abs(problem.potential) + abs(problem.target))
    way = _shares(problem, present * 1.0 if numbers is None else numbers)
    curvature = dot(way, interaction.apply(way)) / dot(way, way)
    free = (curvature <= _ROUNDING * interaction.norm) & (dot(way, level) <= 0)
    return free | (present & (interaction.diagonal <= 0) & (level <= 0)).any(axis=0)


def collapses(problem: Problem, numbers: Array) -> Array:
    """Whether attraction, ½ t² dᵀVd, outgrows the kinetic energy for d in proportion to `numbers`.

    That is ½ t² α Σ d²/σ in a flat band, less in one that rises, and more in any other.
    """
    far: Array | float
    band, dos, statistics = problem.levels.band, problem.levels.dos, problem.levels.statistics
    if isinstance(band, SeveralBands):  # electrons and holes can pile up together, at any N
        way = numbers / abs(numbers).max(axis=0)
        way *= abs(way) > 1e-9
        far = sum(_far_states(x.band, dos * x.dos * (x.charge * way > 0)) for x in band.parts)
    else:
        way = _shares(problem, numbers)
        far = np.inf if statistics == BOSE else _far_states(band, dos)
    kinetic = statistics.alpha * total(np.where((way != 0) & (dos > 0), way * way / far, 0.0))
    curvature = kinetic + dot(way, problem.interaction.apply(way))
    is_free = band.signed or not problem.conserving
    return is_free & (curvature < -_ROUNDING * problem.interaction.norm)


def _far_states(band: Band, dos: Array) -> Array:
    """The density of states far above the band's bottom."""
    if isinstance(band, FlatBand):
        return dos
    rises = band.edge_exponent >= 0 and np.isinf(band.capacity)
    return np.where(rises & (dos > 0), np.inf, 0.0)


def _shares(problem: Problem, numbers: Array) -> Array:
    way = np.broadcast_to(np.maximum(numbers, 0.0), problem.shape)
    return way / way.max(axis=0)
