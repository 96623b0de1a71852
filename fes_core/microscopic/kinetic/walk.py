"""This module moves particles between sites at the rate ν min(1, e^{−ΔE/T}), with the exact ΔE.

At equal steps of time, a pair of sites is picked in proportion to ν, and a swap of their
occupations is attempted. Using equal steps does not change the long-time diffusion.

At low temperature nearly all attempts are rejected. So one random number both picks the pair and
bounds the energy that the bath can supply. A rejection then needs no second random number and no
unpredictable branch.
"""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.compiled import compiled
from fes_core.dynamics.bonds import Bonds
from fes_core.microscopic.sites import Sites

# A hop is accepted if a uniform u < e^{−ΔE/T}. The leading bits of u give its stratum k, with
# k/256 ≤ u, and that alone rules out any ΔE/T above _MAX_COST[k].
_STRATA = 256
_MAX_COST = np.append(np.inf, -np.log(np.arange(1, _STRATA) / _STRATA))


class Network(NamedTuple):
    """These arrays describe the cells and bonds to the compiled loop, with energies over T."""

    room: Array  # the number of sites in each cell
    level: Array
    coupling: Array
    ends: Array  # the two cells of each bond
    between: Array  # V between those two cells
    keep: Array  # Walker's alias table: the probability that a slot picks its own bond
    choices: Array  # the slot's own bond, and its alias


def network_of(sites: Sites, bonds: Bonds, weight: Array, temperature: float) -> Network:
    """Prepare the arrays for `walk`, which picks each bond in proportion to its `weight`."""
    level, coupling = np.zeros(bonds.cells), sites.coupling / temperature
    level[sites.cell] = (sites.energy - sites.energy.min()) / temperature
    ends = np.stack([bonds.source, bonds.target], axis=1).astype(np.uint32)
    keep, alias = _alias_table(weight / weight.mean())
    choices = np.stack([np.arange(len(alias)), alias], axis=1).astype(np.uint32)
    between = coupling[bonds.source, bonds.target]
    return Network(sites.room, level, coupling, ends, between, keep, choices)


@compiled
def _alias_table(keep: Array) -> tuple[Array, Array]:
    """Build Walker's alias table from weights whose mean is 1, overwriting them."""
    alias = np.arange(len(keep))
    light, heavy = list(np.flatnonzero(keep < 1)), list(np.flatnonzero(keep >= 1))
    while light and heavy:
        short = light.pop()
        alias[short] = spare = heavy[-1]
        keep[spare] -= 1 - keep[short]
        if keep[spare] < 1:
            light.append(heavy.pop())
    return keep, alias


@compiled
def walk(
    network: Network,
    drop: Array,
    numbers: Array,
    counts: Array,
    intervals: int,
    attempts: int,
    rng: np.random.Generator,
) -> Array:
    """Run `intervals` × `attempts` attempts, and return the displacement in each interval.

    A hop from source to target adds its bond's `drop` to the displacement. `numbers`, the particles
    in each cell, and `counts`, the hops made along each bond, are updated in place.
    """
    room, level, coupling, ends, between, keep, choices = network
    displacement, field = np.zeros(intervals), level.copy()
    for a in np.flatnonzero(numbers):
        field += coupling[a] * numbers[a]
    # The cost of leaving or entering a cell, apart from the field; infinite if it is impossible.
    leaving = np.where(numbers > 0, np.diag(coupling), np.inf)
    entering = np.where(numbers < room, 0.0, np.inf)
    for interval in range(intervals):
        for _ in range(attempts):
            draw = rng.random() * _STRATA
            stratum = np.uint32(draw)
            draw = (draw - stratum) * len(keep)
            slot = np.uint32(draw)
            bond = choices[slot, np.uint8(draw - slot >= keep[slot])]
            a, b = ends[bond, 0], ends[bond, 1]
            rise = field[b] - field[a]
            forth, back = leaving[a] + entering[b] + rise, leaving[b] + entering[a] - rise
            if min(forth, back) - between[bond] >= _MAX_COST[stratum]:
                continue
            # Pick a site in each cell. The sign is +1 if only a's is filled, and −1 if only b's.
            sign = int(rng.random() * room[a] < numbers[a])
            sign -= int(rng.random() * room[b] < numbers[b])
            cost = (forth if sign > 0 else back) - between[bond]
            if not sign or stratum + rng.random() >= _STRATA * np.exp(-max(cost, 0.0)):
                continue
            numbers[a] -= sign
            numbers[b] += sign
            for end in (a, b):
                leaving[end] = coupling[end, end] if numbers[end] > 0 else np.inf
                entering[end] = 0.0 if numbers[end] < room[end] else np.inf
            for c in range(len(field)):
                field[c] += sign * (coupling[b, c] - coupling[a, c])
            counts[bond] += 1
            displacement[interval] += sign * drop[bond]
    return displacement
