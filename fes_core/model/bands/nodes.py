"""This module builds the nodes of a quadrature over a band, as arrays (nodes, fields)."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.statistics import BOSE, Statistics

_NODES_AT_ONCE = 20_000


class Nodes(NamedTuple):
    """These arrays hold the integrands' factors at every quadrature node, for a set of fields.

    The states below `filled_to` are counted as completely full, and are integrated exactly. The
    quadrature only covers the deviation from that, which is `excess`.
    """

    energy: Array
    states: Array  # quadrature weight × g(ε)
    z: Array
    excess: Array  # f above `filled_to`, and f − 1/α below it
    slope: Array  # −∂f/∂z
    minority: Array  # see `Statistics.minority`
    filled_to: Array  # one energy for each field
    statistics: Statistics


@cache
def gauss(order: int, exponent: float) -> tuple[Array, Array]:
    """Return Gauss nodes x and weights w on [0, 1], as columns.

    Σ w F(x) is the exact integral of F = x^exponent × a polynomial of degree below 2 × `order`.
    """
    if exponent == 0:
        nodes, weights = np.polynomial.legendre.leggauss(order)
    else:
        from scipy.special import roots_jacobi

        nodes, weights = roots_jacobi(order, 0, exponent)
        weights = weights / (1 + nodes) ** exponent
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2


def sum_nodes(terms: Array) -> Array:
    """Sum over the nodes, which are the first axis."""
    return np.add.reduce(terms, axis=0)


def evaluate_nodes(
    energy: Array, states: Array, z: Array, filled_to: Array, filled: Array, statistics: Statistics
) -> Nodes:
    """Evaluate the occupation at the nodes. The mask `filled` marks the nodes below `filled_to`."""
    excess = minority = statistics.minority(z)
    if statistics != BOSE:
        excess = np.where((z >= 0) != filled, minority, statistics.capacity - minority)
        np.negative(excess, out=excess, where=filled)
    slope = minority * statistics.relative_slope(z, minority)
    return Nodes(energy, states, z, excess, slope, minority, filled_to, statistics)


def in_chunks(function: Callable[[Array], list[Array]], count: int, nodes: int) -> Array:
    """Apply `function` to the indices 0 … count − 1 in chunks that fit the processor's cache.

    `nodes` is the number of nodes for each index. The results are joined along their last axis.
    """
    step, parts = max(16, _NODES_AT_ONCE // nodes), []
    for start in range(0, count, step):
        chunk = np.arange(start, min(start + step, count))
        # NumPy sums a single column in another order, which would change the rounding.
        values = function(chunk if len(chunk) > 1 else np.repeat(chunk, 2))
        parts.append(np.array(values)[..., : len(chunk)])
    return np.concatenate(parts, axis=-1)
