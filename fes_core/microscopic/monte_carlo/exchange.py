"""This module runs one Markov chain with replica exchange (parallel tempering).

A move takes one particle to any empty site. At a fixed μ, particles are also inserted and removed,
and "energy" means E − μN. The chain has a replica on each rung of a ladder of temperatures, and
measures on the coldest. Replicas on adjacent rungs are exchanged with the probability
min(1, e^{Δβ ΔE}) (arXiv:cond-mat/9512035).
"""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.compiled import compiled
from fes_core.microscopic.sites import Sites


class Bins(NamedTuple):
    """These are one chain's measurements, averaged over bins of consecutive sweeps."""

    energy: Array
    particles: Array
    variance: Array  # of the energy within each bin
    covariance: Array  # of the energy and N
    number_variance: Array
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
    hops: int  # attempts in a sweep
    flips: int  # attempts to insert or remove a particle


class _Replicas(NamedTuple):
    """These arrays hold the state of all replicas. The first axis is the replica, or the rung."""

    particles: Array  # N
    positions: Array  # each particle's site; only the first N count
    occupant: Array  # each site's particle, or −1
    numbers: Array  # the particles in each cell
    field: Array  # V times `numbers`
    energy: Array
    on_rung: Array  # the replica on each rung
    was_hottest: Array  # whether the replica has been the hottest since it was last the coldest


def attempts(sites: Sites, weights: Array) -> tuple[int, int]:
    """Return how many hops a sweep attempts, and how many insertions or removals.

    Neither may depend on a chain's present N, which would bias the measurements.
    """
    hops = max(sites.particles, 1)
    if sites.chemical_potential is None:
        return hops, 0
    return hops, max(hops, int(weights.sum() // weights.max()))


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
        hops, flips = attempts(sites, weights)
        level = sites.energy - (sites.chemical_potential or 0.0)
        hamiltonian = level, sites.cell, sites.coupling, sites.highest
        self._model = _Model(*hamiltonian, proposals, log_weights, sites.near_pairs, hops, flips)
        particles = np.full(rungs, sites.particles)
        if flips:
            particles = rng.integers(min(2 * hops, count) + 1, size=rungs)
        positions = np.zeros((rungs, count if flips else sites.particles), dtype=np.int64)
        occupant = np.full((rungs, count), -1, dtype=np.int32)
        for replica, number in enumerate(particles):
            start = positions[replica, :number] = rng.choice(count, number, replace=False)
            occupant[replica, start] = np.arange(number)
        numbers, field = np.zeros((2, rungs, len(sites.coupling)))
        energy, on_rung, was_hottest = np.zeros(rungs), np.arange(rungs), np.zeros(rungs, bool)
        self._replicas = _Replicas(
            particles, positions, occupant, numbers, field, energy, on_rung, was_hottest
        )

    def run(self, ladder: Array, bins: int, sweeps_per_bin: int) -> Bins:
        """Advance the chain by `bins` × `sweeps_per_bin` sweeps, and return the measurements.

        A sweep attempts one move for each particle, and as many between near pairs if there are
        any. At a fixed μ it then attempts insertions and removals. It is followed by exchanges of
        replicas and by one measurement.
        """
        moments, *rest = _run(self._model, self._replicas, ladder, bins, sweeps_per_bin, self._rng)
        return Bins(*moments, *rest)


@compiled
def _run(
    model: _Model,
    replicas: _Replicas,
    ladder: Array,
    bins: int,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, float, int, int]:
    """Implement `Chain.run`, and return the fields of `Bins`, with the first five in one array."""
    moments = np.zeros((5, bins))
    profiles, last = np.zeros((2, bins, len(model.coupling)))
    on_rung, at_cutoff, changes, descents = replicas.on_rung, 0, 0, 0
    for index in range(bins):
        for replica in on_rung:
            _recompute(model, replicas, replica)  # so that rounding cannot build up
        start, start_number = replicas.energy[on_rung[0]], replicas.particles[on_rung[0]]
        e = n = ee = en = nn = 0.0  # sums of the changes in energy and N, and of their products
        for sweep in range(sweeps):
            for rung in range(len(ladder)):
                moved = _sweep(model, replicas, on_rung[rung], ladder[rung], rng)
                if model.flips:
                    moved += _flip(model, replicas, on_rung[rung], ladder[rung], rng)
                if rung == 0:
                    changes += moved
            before = replicas.energy[on_rung[0]]
            descents += _exchange(replicas, ladder, (index * sweeps + sweep) % 2, rng)
            coldest = on_rung[0]
            changes += abs(replicas.energy[coldest] - before) > 1e-6 * ladder[0]
            de, dn = replicas.energy[coldest] - start, replicas.particles[coldest] - start_number
            e, n, ee, en, nn = e + de, n + dn, ee + de**2, en + de * dn, nn + dn**2
            for site in model.highest:
                at_cutoff += replicas.occupant[coldest, site] >= 0
            for a in range(len(model.coupling)):
                profiles[index, a] += replicas.numbers[coldest, a]
        e, n, ee, en, nn = e / sweeps, n / sweeps, ee / sweeps, en / sweeps, nn / sweeps
        moments[0, index], moments[1, index] = start + e, start_number + n
        moments[2, index], moments[3, index], moments[4, index] = ee - e**2, en - e * n, nn - n**2
        last[index] = replicas.numbers[on_rung[0]]
    return moments, profiles / sweeps, last, at_cutoff / (bins * sweeps), changes, descents


@compiled
def _recompute(model: _Model, replicas: _Replicas, replica: int) -> None:
    """Recompute a replica's cell numbers, field and energy from its particles' positions."""
    numbers, field, energy = replicas.numbers[replica], replicas.field[replica], 0.0
    numbers[:], field[:] = 0.0, 0.0
    for site in replicas.positions[replica, : replicas.particles[replica]]:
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
    """Attempt the hops of one sweep of a replica, and return how many were accepted.

    A move from cell a to cell b costs Δε + φ_b − φ_a + V_aa − V_ab, where φ is the field.
    """
    level, cell, coupling, _, proposals, log_weights, pairs, hops, _ = model
    positions, occupant = replicas.positions[replica], replicas.occupant[replica]
    particles = replicas.particles[replica]
    if not particles:
        return 0
    numbers, field, moved = replicas.numbers[replica], replicas.field[replica], 0
    for attempt in range(hops * (2 if len(pairs) else 1)):
        if attempt < hops:
            target = proposals[int(rng.random() * len(proposals))]
            if occupant[target] >= 0:
                continue
            source = positions[int(rng.random() * particles)]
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
def _flip(
    model: _Model, replicas: _Replicas, replica: int, temperature: float, rng: np.random.Generator
) -> int:
    """Attempt the insertions and removals of one sweep, and return how many were accepted.

    They are accepted with the heat-bath probability 1/(1 + e^{ΔE/T}). Metropolis's rule would
    accept every flip of levels at μ, and then N could change only by the parity of the attempts.
    """
    positions, occupant = replicas.positions[replica], replicas.occupant[replica]
    coupling, field, moved = model.coupling, replicas.field[replica], 0
    for _ in range(model.flips):
        site = model.proposals[int(rng.random() * len(model.proposals))]
        a, mover, particles = model.cell[site], occupant[site], replicas.particles[replica]
        sign, cost = 1, model.level[site] + field[a]
        if mover >= 0:
            sign, cost = -1, coupling[a, a] - cost
        if rng.random() * (1 + np.exp(min(cost / temperature, 700))) >= 1:
            continue
        if mover >= 0:  # the last particle takes the removed one's place in the list
            positions[mover] = positions[particles - 1]
            occupant[positions[mover]] = mover
            occupant[site] = -1
        else:
            positions[particles], occupant[site] = site, particles
        replicas.particles[replica] += sign
        replicas.numbers[replica, a] += sign
        replicas.energy[replica] += cost
        moved += 1
        for c in range(len(field)):
            field[c] += sign * coupling[a, c]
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
