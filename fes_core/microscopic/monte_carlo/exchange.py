"""This module runs one canonical Markov chain with replica exchange (parallel tempering).

A move takes one particle to any empty site. The chain has a replica on each rung of a ladder of
temperatures, and measures on the coldest. Replicas on adjacent rungs are exchanged with the
probability min(1, e^{Δβ ΔE}) (arXiv:cond-mat/9512035).
"""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.compiled import compiled
from fes_core.microscopic.sites import Sites


class Bins(NamedTuple):
    """These are one chain's measurements, averaged over bins of consecutive sweeps."""

    energy: Array
    variance: Array  # of the energy within each bin
    cell_particles: Array
    last: Array  # the particles in each cell as the bin ends
    at_cutoff: float  # mean number of particles on the highest sites
    changes: int  # accepted moves, and exchanges that brought a different state
    descents: int  # replicas that came down from the hottest rung


class _Model(NamedTuple):
    """These arrays describe the Hamiltonian and the proposals to the compiled loops."""

    level: Array
    cell: Array
    coupling: Array
    highest: Array
    proposals: Array  # each site's index, repeated as many times as its weight
    log_weights: Array
    near_pairs: Array


class _Replicas(NamedTuple):
    """These arrays hold the state of all replicas. The first axis is the replica, or the rung."""

    positions: Array  # each particle's site
    occupant: Array  # each site's particle, or −1
    numbers: Array  # the particles in each cell
    field: Array  # V times `numbers`
    energy: Array
    on_rung: Array  # the replica on each rung
    was_hottest: Array  # whether the replica has been the hottest since it was last the coldest


class Chain:
    """A chain samples the sites by the Metropolis–Hastings method, from a random initial state.

    Target sites are proposed in proportion to integer `weights`, for which the acceptance rule
    corrects. Sites far above the Fermi level are seldom proposed, so a generous cutoff costs
    little.
    """

    def __init__(self, sites: Sites, weights: Array, rungs: int, rng: np.random.Generator) -> None:
        self._rng = rng
        count = len(weights)
        proposals = np.repeat(np.arange(count, dtype=np.int32), weights)
        log_weights = np.log(weights.astype(float))
        hamiltonian = sites.energy, sites.cell, sites.coupling, sites.highest
        self._model = _Model(*hamiltonian, proposals, log_weights, sites.near_pairs)
        starts = np.array([rng.choice(count, sites.particles, replace=False) for _ in range(rungs)])
        occupant = np.full((rungs, count), -1, dtype=np.int32)
        np.put_along_axis(occupant, starts, np.arange(sites.particles), axis=1)
        numbers, field = np.zeros((2, rungs, len(sites.coupling)))
        energy, on_rung, was_hottest = np.zeros(rungs), np.arange(rungs), np.zeros(rungs, bool)
        self._replicas = _Replicas(starts, occupant, numbers, field, energy, on_rung, was_hottest)

    def run(self, ladder: Array, bins: int, sweeps_per_bin: int) -> Bins:
        """Advance the chain by `bins` × `sweeps_per_bin` sweeps, and return the measurements.

        A sweep attempts one move for each particle, and as many between near pairs if there are
        any. It is followed by exchanges of replicas and by one measurement.
        """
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
    """Implement `Chain.run`, and return the fields of `Bins`."""
    means, variances = np.zeros((2, bins))
    profiles, last = np.zeros((2, bins, len(model.coupling)))
    on_rung, at_cutoff, changes, descents = replicas.on_rung, 0, 0, 0
    for index in range(bins):
        for replica in on_rung:
            _recompute(model, replicas, replica)  # so that rounding cannot build up
        start, first, second = replicas.energy[on_rung[0]], 0.0, 0.0
        for sweep in range(sweeps):
            changes += _sweep(model, replicas, on_rung[0], ladder[0], rng)
            for rung in range(1, len(ladder)):
                _sweep(model, replicas, on_rung[rung], ladder[rung], rng)
            before = replicas.energy[on_rung[0]]
            descents += _exchange(replicas, ladder, (index * sweeps + sweep) % 2, rng)
            coldest = on_rung[0]
            changes += abs(replicas.energy[coldest] - before) > 1e-6 * ladder[0]
            first += replicas.energy[coldest] - start
            second += (replicas.energy[coldest] - start) ** 2
            for site in model.highest:
                at_cutoff += replicas.occupant[coldest, site] >= 0
            for a in range(len(model.coupling)):
                profiles[index, a] += replicas.numbers[coldest, a]
        means[index] = start + first / sweeps
        variances[index] = second / sweeps - (first / sweeps) ** 2
        last[index] = replicas.numbers[on_rung[0]]
    return means, variances, profiles / sweeps, last, at_cutoff / (bins * sweeps), changes, descents


@compiled
def _recompute(model: _Model, replicas: _Replicas, replica: int) -> None:
    """Recompute a replica's cell numbers, field and energy from its particles' positions."""
    numbers, field, energy = replicas.numbers[replica], replicas.field[replica], 0.0
    numbers[:], field[:] = 0.0, 0.0
    for site in replicas.positions[replica]:
        numbers[model.cell[site]] += 1
        energy += model.level[site]
    for source in np.flatnonzero(numbers):
        for a in range(len(field)):
            field[a] += numbers[source] * model.coupling[source, a]
    for a in range(len(field)):
        energy += 0.5 * numbers[a] * (field[a] - model.coupling[a, a])
    replicas.energy[replica] = energy


@compiled
def _sweep(
    model: _Model, replicas: _Replicas, replica: int, temperature: float, rng: np.random.Generator
) -> int:
    """Run one sweep of a replica, and return the number of accepted moves.

    A move from cell a to cell b costs Δε + φ_b − φ_a + V_aa − V_ab, where φ is the field.
    """
    level, cell, coupling, _, proposals, log_weights, pairs = model
    positions, occupant = replicas.positions[replica], replicas.occupant[replica]
    numbers, field, moved = replicas.numbers[replica], replicas.field[replica], 0
    for attempt in range(len(positions) * (2 if len(pairs) else 1)):
        if attempt < len(positions):
            target = proposals[int(rng.random() * len(proposals))]
            if occupant[target] >= 0:
                continue
            source = positions[int(rng.random() * len(positions))]
            bias = log_weights[target] - log_weights[source]
        else:
            pair = int(rng.random() * len(pairs))
            side = int(occupant[pairs[pair, 0]] < 0)
            source, target, bias = pairs[pair, side], pairs[pair, 1 - side], 0.0
            if occupant[source] < 0 or occupant[target] >= 0:
                continue
        a, b = cell[source], cell[target]
        cost = level[target] - level[source] + field[b] - field[a] + coupling[a, a] - coupling[a, b]
        barrier = cost / temperature + bias
        if barrier > 0 and rng.standard_exponential() < barrier:
            continue
        mover = occupant[source]
        occupant[source], occupant[target], positions[mover] = -1, mover, target
        replicas.energy[replica] += cost
        moved += 1
        if a != b:
            numbers[a] -= 1
            numbers[b] += 1
            for c in range(len(field)):
                field[c] += coupling[b, c] - coupling[a, c]
    return moved


@compiled
def _exchange(replicas: _Replicas, ladder: Array, lowest: int, rng: np.random.Generator) -> bool:
    """Attempt exchanges between adjacent rungs, and return whether a replica finished a descent.

    `lowest` is 0 or 1, so that even and odd pairs of rungs can take turns. A descent ends when a
    replica that has been the hottest becomes the coldest.
    """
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
