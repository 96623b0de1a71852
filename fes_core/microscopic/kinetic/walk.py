"""Particles that hop between sites at the rate ν min(1, e^{−ΔE/T}), with the exact ΔE.

Pairs of sites are offered a swap in proportion to ν, at even intervals. That changes no long-time
diffusion. When cold nearly all are refused, so one random number picks the pair and bounds the
energy that the bath may give it: a refusal then takes no second draw, and no branch to guess.
"""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.compiled import compiled
from fes_core.dynamics.bonds import Bonds
from fes_core.microscopic.sites import Sites

# A hop is made if u < e^{−ΔE/T}. The first bits of u, k/256 ≤ u, rule out any ΔE/T over this.
_STRATA = 256
_MOST_GIVEN = np.append(np.inf, -np.log(np.arange(1, _STRATA) / _STRATA))


class Network(NamedTuple):
    """Energies are in units of T."""

    room: Array
    level: Array
    coupling: Array
    ends: Array  # of each bond
    between: Array  # V across it
    keep: Array  # Walker's table, from which one draw picks a bond in proportion to its weight
    choices: Array  # the slot's own bond, and its alias


def network_of(sites: Sites, bonds: Bonds, weight: Array, temperature: float) -> Network:
    level, coupling = np.zeros(bonds.cells), sites.coupling / temperature
    level[sites.cell] = (sites.energy - sites.energy.min()) / temperature
    ends = np.stack([bonds.source, bonds.target], axis=1).astype(np.uint32)
    keep, alias = _aliases(weight / weight.mean())
    choices = np.stack([np.arange(len(alias)), alias], axis=1).astype(np.uint32)
    between = coupling[bonds.source, bonds.target]
    return Network(sites.room, level, coupling, ends, between, keep, choices)


@compiled
def _aliases(keep: Array) -> tuple[Array, Array]:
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
    stretches: int,
    offers: int,
    rng: np.random.Generator,
) -> Array:
    """Σ `drop` over the hops of each stretch. `numbers` moves on, and `counts` gains the hops."""
    room, level, coupling, ends, between, keep, choices = network
    displacement, field = np.zeros(stretches), level.copy()
    for a in np.flatnonzero(numbers):
        field += coupling[a] * numbers[a]
    # What it costs to leave or enter a cell, beside the field.
    leaving = np.where(numbers > 0, np.diag(coupling), np.inf)
    entering = np.where(numbers < room, 0.0, np.inf)
    for stretch in range(stretches):
        for _ in range(offers):
            draw = rng.random() * _STRATA
            stratum = np.uint32(draw)
            draw = (draw - stratum) * len(keep)
            slot = np.uint32(draw)
            bond = choices[slot, np.uint8(draw - slot >= keep[slot])]
            a, b = ends[bond, 0], ends[bond, 1]
            rise = field[b] - field[a]
            forth, back = leaving[a] + entering[b] + rise, leaving[b] + entering[a] - rise
            if min(forth, back) - between[bond] >= _MOST_GIVEN[stratum]:
                continue
            # One site of each cell: the way is +1 if only a's is filled, and −1 if only b's.
            way = int(rng.random() * room[a] < numbers[a])
            way -= int(rng.random() * room[b] < numbers[b])
            cost = (forth if way > 0 else back) - between[bond]
            if not way or stratum + rng.random() >= _STRATA * np.exp(-max(cost, 0.0)):
                continue
            numbers[a] -= way
            numbers[b] += way
            for end in (a, b):
                leaving[end] = coupling[end, end] if numbers[end] > 0 else np.inf
                entering[end] = 0.0 if numbers[end] < room[end] else np.inf
            for c in range(len(field)):
                field[c] += way * (coupling[b, c] - coupling[a, c])
            counts[bond] += 1
            displacement[stretch] += way * drop[bond]
    return displacement
