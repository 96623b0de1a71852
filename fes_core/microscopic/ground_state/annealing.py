"""This module anneals E = Σ ε_I n_I + ½ Σ_{I≠J} V_IJ n_I n_J, for occupations n_I of 0 or 1.

`level` is ε, `coupling` is V, and `field` is ε + V n. The state is stored as `change` = 1 − 2n,
which is what flipping a site would add to its n. If `flips` is true, single sites may flip, so N
varies. Otherwise particles only hop.
"""

import numpy as np

from fes_core.arrays import Array
from fes_core.compiled import compiled


@compiled
def anneal(
    level: Array,
    coupling: Array,
    near_pairs: Array,
    flips: bool,
    change: Array,
    temperatures: Array,
    rng: np.random.Generator,
) -> None:
    """Run one Metropolis sweep at each temperature.

    `change` is updated in place, to the lowest state in which any sweep ended.
    """
    count, field = len(level), _field(level, coupling, change)
    best, lowest, energy = change.copy(), 0.0, 0.0
    for temperature in temperatures:
        for site in range(count):
            # Move 0 swaps with any site, move 1 swaps a near pair, and move 2 flips this site.
            for move in range(2 + flips):
                a = b = site
                if move == 0 or (move == 1 and not len(near_pairs)):
                    b = int(rng.random() * count)
                elif move == 1:
                    a, b = near_pairs[int(rng.random() * len(near_pairs))]
                if move < 2 and change[a] == change[b]:
                    continue
                cost = change[a] * field[a] + (a != b) * (change[b] * field[b] - coupling[a, b])
                if cost > 0 and temperature * rng.standard_exponential() < cost:
                    continue
                energy += cost
                other = change[b] * (a != b)
                for c in range(count):
                    field[c] += change[a] * coupling[a, c] + other * coupling[b, c]
                change[a], change[b] = -change[a], -change[b]
        if energy < lowest:
            best[:], lowest = change, energy
    change[:] = best


@compiled
def descend(level: Array, coupling: Array, flips: bool, change: Array, rounding: float) -> float:
    """Lower the state in place until no hop or flip gains more than `rounding`, and return E."""
    field, moved = _field(level, coupling, change), True
    while moved:
        moved = False
        for a in range(len(level)):
            partner, lowest = a, change[a] * field[a] if flips else 0.0
            for b in range(len(level)):
                cost = change[a] * field[a] + change[b] * field[b] - coupling[a, b]
                if cost < lowest and change[a] != change[b]:
                    partner, lowest = b, cost
            if lowest < -rounding:
                moved = True
                for site in (a, partner):
                    field += change[site] * coupling[site]
                    change[site] *= -1
                    if partner == a:
                        break
    return float(0.5 * ((change < 0) * (level + field)).sum())


@compiled
def _field(level: Array, coupling: Array, change: Array) -> Array:
    """Return ε + V n."""
    field = level.copy()
    for a in np.flatnonzero(change < 0):
        for b in range(len(field)):
            field[b] += coupling[a, b]
    return field
