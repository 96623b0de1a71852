"""The nodes of a quadrature over a band, as arrays (nodes, fields)."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.statistics import BOSE, Statistics

_NODES_AT_ONCE = 20_000


class Nodes(NamedTuple):
    energy: Array
    states: Array  # quadrature weight × g(ε)
    z: Array
    excess: Array  # f above the sea's surface, f − 1/α below it
    slope: Array  # −∂f/∂z
    minority: Array  # see `Statistics.minority`
    surface: Array  # the sea is counted as full up to here
    statistics: Statistics


@cache
def gauss(order: int, exponent: float) -> tuple[Array, Array]:
    """Nodes x and weights w on [0, 1], with Σ w F(x) exact for F = x^exponent × polynomial."""
    if exponent == 0:
        nodes, weights = np.polynomial.legendre.leggauss(order)
    else:
        from scipy.special import roots_jacobi

        nodes, weights = roots_jacobi(order, 0, exponent)
        weights = weights / (1 + nodes) ** exponent
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2


def add_up(terms: Array) -> Array:
    return np.add.reduce(terms, axis=0)


def occupied(
    energy: Array, states: Array, z: Array, surface: Array, in_sea: Array, statistics: Statistics
) -> Nodes:
    excess = minority = statistics.minority(z)
    if statistics != BOSE:
        excess = np.where((z >= 0) != in_sea, minority, statistics.capacity - minority)
        np.negative(excess, out=excess, where=in_sea)
    slope = minority * statistics.falloff(z, minority)
    return Nodes(energy, states, z, excess, slope, minority, surface, statistics)


def in_chunks(function: Callable[[Array], list[Array]], count: int, nodes: int) -> Array:
    """`function` of the indices up to `count`, with few enough of them to stay in the cache."""
    step, parts = max(16, _NODES_AT_ONCE // nodes), []
    for start in range(0, count, step):
        chunk = np.arange(start, min(start + step, count))
        # NumPy would round a lone column differently.
        values = function(chunk if len(chunk) > 1 else np.repeat(chunk, 2))
        parts.append(np.array(values)[..., : len(chunk)])
    return np.concatenate(parts, axis=-1)
