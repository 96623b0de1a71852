"""This module repeats independent annealing runs to find a ground state, at fixed N or μ."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.microscopic.ground_state.annealing import anneal, descend
from fes_core.microscopic.sites import Sites, make_sites, seed_of, whole
from fes_core.microscopic.tables import AGREEING
from fes_core.model.samples import Samples

_FIRST_SWEEPS = 50
# The first and last temperature, relative to the field's spread if the particles lay at random.
_HOT, _COLD = 0.25, 0.004


class _Lowest(NamedTuple):
    """The lowest state that the searches found."""

    filled: Array  # a mask of the sites
    energy: float  # E − μN
    searches: int
    found: int  # the searches that ended at this energy
    degenerate: bool  # a state with other numbers in the cells has the same energy


def ground_state(
    sample: Samples, searches: int, sweeps: int, seed: int
) -> tuple[Columns, list[str]]:
    """Return the lowest state found for one sample, and a list of notes.

    The table has a row for each cell, and every row repeats the totals.
    """
    wanted = sample.particles()
    particles = 0 if wanted is None else whole(wanted[0])
    sites = make_sites(sample, 1, particles, np.ones(len(sample.dos)))
    rng = np.random.default_rng(seed_of(sample, seed))
    filled, energy, tried, found, degenerate = _search(sites, searches, sweeps, rng)
    numbers = np.bincount(sites.cell[filled], minlength=len(sample.dos))
    totals = {
        "realization": sample.realizations[0],
        "particles": numbers.sum(),
        "energy": energy + (sites.chemical_potential or 0.0) * numbers.sum() + sites.constant,
        "searches": tried,
        "found": found,
    }
    cells = {
        "cell": np.arange(len(numbers)),
        "cell_particles": numbers,
        "cell_level": np.where(sites.room, np.where(numbers, *sites.levels(numbers)), np.nan),
    }
    notes = []
    if found < AGREEING:
        notes += [
            f"fewer than {AGREEING} searches agree on a ground state, so it may not be the lowest; "
            "see the column found, and raise 'sweeps' or 'searches'"
        ]
    if degenerate:
        notes += [
            "the ground state is degenerate: another arrangement has the same energy, and the "
            "tables show only one; a small 'potential' would choose between them"
        ]
    if wanted is not None and abs(particles - wanted[0]) > 1e-9 * wanted[0]:
        notes += ["a ground state has whole particles, so N is rounded; see the column particles"]
    return {name: np.full(len(numbers), value) for name, value in totals.items()} | cells, notes


def _search(sites: Sites, searches: int, max_sweeps: int, rng: np.random.Generator) -> _Lowest:
    """Anneal in rounds of `searches` runs, until enough runs agree on the lowest energy.

    Each round cools four times more slowly than the last, up to `max_sweeps`.
    """
    count, mu = len(sites.cell), sites.chemical_potential
    flips = mu is not None
    level = sites.energy - (mu or 0.0)
    coupling = sites.coupling[np.ix_(sites.cell, sites.cell)]
    np.fill_diagonal(coupling, 0.0)
    fluctuation = np.median(coupling.std(axis=1)) * np.sqrt(count)
    rounding = 1e-13 * (np.abs(level).max() + np.abs(coupling).sum(axis=1).max())
    start = np.where(np.arange(count) < (count // 2 if flips else sites.particles), -1.0, 1.0)
    energies, states, sweeps = list[float](), list[Array](), _FIRST_SWEEPS
    while True:
        temperatures = fluctuation * np.geomspace(_HOT, _COLD, min(sweeps, max_sweeps))
        for _ in range(searches):
            change = rng.permutation(start)
            anneal(level, coupling, sites.near_pairs, flips, change, temperatures, rng)
            energies.append(descend(level, coupling, flips, change, rounding))
            states.append(change < 0)
            if energies[-1] == min(energies):
                best = states[-1]
        agreeing = np.array(energies) <= min(energies) + 100 * count * rounding
        if agreeing.sum() >= AGREEING or sweeps >= max_sweeps:
            break
        sweeps *= 4
    others = np.array(states)[agreeing]
    degenerate = _is_degenerate(sites, level, coupling, best, others, 10 * rounding)
    return _Lowest(best, min(energies), len(energies), int(agreeing.sum()), degenerate)


def _is_degenerate(
    sites: Sites, level: Array, coupling: Array, best: Array, others: Array, rounding: float
) -> bool:
    """Return whether one of the `others`, or one hop or flip, changes a cell's number at no cost.

    Costs are summed over only the sites that change, since a large glass has true excitations that
    are smaller than the rounding of its whole energy.
    """
    field = level + coupling @ best
    for change in others.astype(float) - best:
        if np.bincount(sites.cell, change).any():
            cost = change @ (field + coupling @ change / 2)
            if abs(cost) <= rounding * np.abs(change).sum():
                return True
    hops = field[~best] - field[best, None] - coupling[np.ix_(best, ~best)]
    costs = hops[sites.cell[~best] != sites.cell[best, None]]
    if sites.chemical_potential is not None:
        costs = np.append(costs, field)
    return bool((np.abs(costs) <= 2 * rounding).any())
