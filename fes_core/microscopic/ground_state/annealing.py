"""Simulated annealing of E = Σ ε_I n_I + ½ Σ_{I≠J} V_IJ n_I n_J, for n_I of 0 or 1.

`field` is ε + V n, and `change` is 1 − 2n: what a flip would add to n. With `flips`, N may vary.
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
    """A sweep at each temperature. `change` ends as the lowest state that any sweep ended in."""
    count, field = len(level), _field(level, coupling, change)
    best, least, energy = change.copy(), 0.0, 0.0
    for temperature in temperatures:
        for site in range(count):
            # Three moves of each site, or two: with any other, with a near one, and alone.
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
        if energy < least:
            best[:], least = change, energy
    change[:] = best


@compiled
def descend(level: Array, coupling: Array, flips: bool, change: Array, rounding: float) -> float:
    """E, once no single hop or flip lowers it by more than `rounding`."""
    field, moved = _field(level, coupling, change), True
    while moved:
        moved = False
        for a in range(len(level)):
            partner, least = a, change[a] * field[a] if flips else 0.0
            for b in range(len(level)):
                cost = change[a] * field[a] + change[b] * field[b] - coupling[a, b]
                if cost < least and change[a] != change[b]:
                    partner, least = b, cost
            if least < -rounding:
                moved = True
                for site in (a, partner):
                    field += change[site] * coupling[site]
                    change[site] *= -1
                    if partner == a:
                        break
    return float(0.5 * ((change < 0) * (level + field)).sum())


@compiled
def _field(level: Array, coupling: Array, change: Array) -> Array:
    field = level.copy()
    for a in np.flatnonzero(change < 0):
        for b in range(len(field)):
            field[b] += coupling[a, b]
    return field
