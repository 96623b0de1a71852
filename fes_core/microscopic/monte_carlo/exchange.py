"""Canonical Monte Carlo: move one particle to any empty site, and trade whole replicas.

A chain has a replica on each rung of a ladder of temperatures, and measures on the coldest.
Neighbours trade places with the probability min(1, e^{Δβ ΔE}) (arXiv:cond-mat/9512035).
"""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.compiled import compiled
from fes_core.microscopic.sites import Sites


class Bins(NamedTuple):
    """Means over consecutive stretches of one chain."""

    energy: Array
    variance: Array  # of the energy within each bin
    cell_particles: Array
    last: Array  # the particles in each cell as the bin ends
    at_cutoff: float  # mean number of particles on the highest sites
    changes: int  # moves, and trades that brought another state
    descents: int  # replicas that came down from the hottest rung


class _Model(NamedTuple):
    level: Array
    cell: Array
    coupling: Array
    highest: Array
    offers: Array  # each site, as many times as its weight
    log_weights: Array
    near_pairs: Array


class _Replicas(NamedTuple):
    positions: Array  # each particle's site
    holder: Array  # each site's particle, or −1
    numbers: Array
    field: Array
    energy: Array
    on_rung: Array  # which replica is there
    was_hottest: Array  # since it was last the coldest


class Chain:
    """Target sites are offered with whole-number weights, which the acceptance rule undoes.

    Sites far above the Fermi level are seldom offered, so a generous cutoff costs little.
    """

    def __init__(self, sites: Sites, weights: Array, rungs: int, rng: np.random.Generator) -> None:
        count, self._rng = len(weights), rng
        offers = np.repeat(np.arange(count, dtype=np.int32), weights)
        self._model = _Model(
            sites.energy,
            sites.cell,
            sites.coupling,
            sites.highest,
            offers,
            np.log(weights.astype(float)),
            sites.near_pairs,
        )
        starts = np.array([rng.choice(count, sites.particles, replace=False) for _ in range(rungs)])
        holder = np.full((rungs, count), -1, dtype=np.int32)
        np.put_along_axis(holder, starts, np.arange(sites.particles), axis=1)
        numbers, field = np.zeros((2, rungs, len(sites.coupling)))
        self._replicas = _Replicas(
            starts, holder, numbers, field, np.zeros(rungs), np.arange(rungs), np.zeros(rungs, bool)
        )

    def run(self, ladder: Array, bins: int, sweeps_per_bin: int) -> Bins:
        """A sweep offers each particle a move, and a near one too; then trades, and measures."""
        return Bins(*_run(self._model, self._replicas, ladder, bins, sweeps_per_bin, self._rng))


@compiled
def _run(
    model: _Model,
    replicas: _Replicas,
    ladder: Array,
    bins: int,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, Array, float, int, int]:
    means, variances = np.zeros((2, bins))
    profiles, last = np.zeros((2, bins, len(model.coupling)))
    on_rung, at_cutoff, changes, descents = replicas.on_rung, 0, 0, 0
    for index in range(bins):
        for replica in on_rung:
            _start_afresh(model, replicas, replica)  # so that rounding cannot build up
        start, first, second = replicas.energy[on_rung[0]], 0.0, 0.0
        for sweep in range(sweeps):
            changes += _sweep(model, replicas, on_rung[0], ladder[0], rng)
            for rung in range(1, len(ladder)):
                _sweep(model, replicas, on_rung[rung], ladder[rung], rng)
            before = replicas.energy[on_rung[0]]
            descents += _trade(replicas, ladder, (index * sweeps + sweep) % 2, rng)
            coldest = on_rung[0]
            changes += abs(replicas.energy[coldest] - before) > 1e-6 * ladder[0]
            first += replicas.energy[coldest] - start
            second += (replicas.energy[coldest] - start) ** 2
            for site in model.highest:
                at_cutoff += replicas.holder[coldest, site] >= 0
            for a in range(len(model.coupling)):
                profiles[index, a] += replicas.numbers[coldest, a]
        means[index] = start + first / sweeps
        variances[index] = second / sweeps - (first / sweeps) ** 2
        last[index] = replicas.numbers[on_rung[0]]
    return means, variances, profiles / sweeps, last, at_cutoff / (bins * sweeps), changes, descents


@compiled
def _start_afresh(model: _Model, replicas: _Replicas, replica: int) -> None:
    numbers, field, energy = replicas.numbers[replica], replicas.field[replica], 0.0
    numbers[:], field[:] = 0.0, 0.0
    for site in replicas.positions[replica]:
        numbers[model.cell[site]] += 1
        energy += model.level[site]
    for held in np.flatnonzero(numbers):
        for a in range(len(field)):
            field[a] += numbers[held] * model.coupling[held, a]
    for a in range(len(field)):
        energy += 0.5 * numbers[a] * (field[a] - model.coupling[a, a])
    replicas.energy[replica] = energy


@compiled
def _sweep(
    model: _Model, replicas: _Replicas, replica: int, temperature: float, rng: np.random.Generator
) -> int:
    """How many moved. From cell a to b it costs Δε + φ_b − φ_a + V_aa − V_ab."""
    level, cell, coupling, _, offers, log_weights, pairs = model
    positions, holder = replicas.positions[replica], replicas.holder[replica]
    numbers, field, moved = replicas.numbers[replica], replicas.field[replica], 0
    for offer in range(len(positions) * (2 if len(pairs) else 1)):
        if offer < len(positions):
            target = offers[int(rng.random() * len(offers))]
            if holder[target] >= 0:
                continue
            source = positions[int(rng.random() * len(positions))]
            bias = log_weights[target] - log_weights[source]
        else:
            pair = int(rng.random() * len(pairs))
            side = int(holder[pairs[pair, 0]] < 0)
            source, target, bias = pairs[pair, side], pairs[pair, 1 - side], 0.0
            if holder[source] < 0 or holder[target] >= 0:
                continue
        a, b = cell[source], cell[target]
        cost = level[target] - level[source] + field[b] - field[a] + coupling[a, a] - coupling[a, b]
        barrier = cost / temperature + bias
        if barrier > 0 and rng.standard_exponential() < barrier:
            continue
        mover = holder[source]
        holder[source], holder[target], positions[mover] = -1, mover, target
        replicas.energy[replica] += cost
        moved += 1
        if a != b:
            numbers[a] -= 1
            numbers[b] += 1
            for c in range(len(field)):
                field[c] += coupling[b, c] - coupling[a, c]
    return moved


@compiled
def _trade(replicas: _Replicas, ladder: Array, lowest: int, rng: np.random.Generator) -> bool:
    """Whether a replica has come all the way down. Even and odd pairs take turns."""
    on_rung, energy = replicas.on_rung, replicas.energy
    for rung in range(lowest, len(ladder) - 1, 2):
        cold, hot = on_rung[rung], on_rung[rung + 1]
        barrier = (1 / ladder[rung] - 1 / ladder[rung + 1]) * (energy[hot] - energy[cold])
        if rng.standard_exponential() > barrier:
            on_rung[rung], on_rung[rung + 1] = hot, cold
    replicas.was_hottest[on_rung[-1]] = True
    arrived: bool = replicas.was_hottest[on_rung[0]]
    replicas.was_hottest[on_rung[0]] = False
    return arrived
