"""The least power P = min over ψ of Σ G (Δx + ψ_η − ψ_ξ)² of a periodic resistor network.

Any ψ gives an upper bound. The currents that it leaves unbalanced can be sent along the forest of
strongest bonds, and the power that they would cost there bounds its error (Thomson's principle).
No result is given until that bound is small, however many decades the conductances span.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fes_core.arrays import Array
from fes_core.dynamics.bonds import Bonds
from fes_core.dynamics.tree import Forest
from fes_core.errors import SolveError

ACCURACY = 5e-9
_SHORT, _FAINT = 1e11, 1e-18  # against the bond that first lets the network percolate
_FACTORIZED = 600  # so few unknowns need no multigrid
_QUICK_STEPS, _MOST_STEPS = 12, 300


class Flow(NamedTuple):
    log_power: float  # −∞ if no path leads round the sample along x
    potential: Array  # ψ


def steady_flow(bonds: Bonds, log_conductance: Array) -> Flow:
    present = log_conductance > -np.inf
    bonds, log_conductance = bonds.where(present), log_conductance[present]
    forest = Forest(bonds, log_conductance)
    # With this ψ a bond's drop is the distance round the loop that it closes: most are exactly 0.
    start = -forest.potential(bonds.step[forest.bonds])
    drop = bonds.step + bonds.difference(start)
    winds = np.abs(drop) > 1e-12 * (np.abs(start).max() + np.abs(bonds.step).max(initial=0))
    if not winds.any():
        return Flow(-math.inf, start)
    critical = float(log_conductance[winds].max())
    conductance = np.exp(np.clip(log_conductance - critical, math.log(_FAINT), 200.0))
    drop *= winds
    if conductance.max() < _SHORT and conductance @ bonds.step**2 < conductance @ drop**2:
        start, drop = np.zeros(bonds.cells), bonds.step
    power, potential = _minimize(bonds, forest, conductance, drop)
    return Flow(critical + math.log(power), start + potential)


def _minimize(
    bonds: Bonds, forest: Forest, conductance: Array, drive: Array
) -> tuple[float, Array]:
    """Conjugate gradients on the bonds' drops, since the Laplacian's diagonal loses weak bonds."""
    resistance = 1 / conductance[forest.bonds]

    @cache
    def preconditioner(short: float, thinned: bool) -> Callable[[Array], Array]:
        kept = _leading(bonds, forest, conductance) if thinned else conductance > 0
        node = forest.clusters(resistance < 1 / short)
        return _inverse(bonds.where(kept), conductance[kept], node, forest.roots)

    potential, drop = np.zeros(bonds.cells), drive
    earlier: deque[tuple[Array, Array]] = deque(maxlen=2)
    for step in range(_MOST_STEPS):
        current = conductance * drop
        power, residual = float(current @ drop), -bonds.inflow(current)
        excess = float(forest.currents(residual) ** 2 @ resistance)
        if excess <= ACCURACY * power:
            return power, potential
        # Strong islands on faint bonds settle slowly, unless each is taken as one node.
        slow = step >= _QUICK_STEPS
        direction = preconditioner(1.0 if slow and step % 2 else _SHORT, not slow)(residual)
        for before, pull in earlier:
            direction -= direction @ pull * before
        change = bonds.difference(direction)
        flow = conductance * change
        if stiffness := float(flow @ change):
            earlier.append((direction, bonds.inflow(flow) / stiffness))
            potential += residual @ direction / stiffness * direction
            drop = drive + bonds.difference(potential)
    raise SolveError(
        f"the conductivity is certain only to {excess / power:.0e}; raise the temperature"
    )


def _leading(bonds: Bonds, forest: Forest, conductance: Array) -> Array:
    """All but the bonds that are far weaker than the critical one, and than both ends' best."""
    best = np.zeros(bonds.cells)
    for end in (bonds.source, bonds.target):
        np.maximum.at(best, end[forest.bonds], np.minimum(conductance[forest.bonds], 1.0))
    kept = conductance > 1e-3 * np.minimum(best.take(bonds.source), best.take(bonds.target))
    kept[forest.bonds] = True
    return kept


def laplacian(source: Array, target: Array, conductance: Array, ground: Array) -> Any:
    """As a sparse array, with these conductances from each node to the ground.

    A leak of 1e-14 keeps it definite where rounding has lost a weak bond beside a strong one.
    """
    from scipy import sparse

    ends, nodes = (source.astype(np.int32), target.astype(np.int32)), len(ground)
    half = sparse.csr_array((np.where(source == target, 0, -conductance), ends), (nodes, nodes))
    both = half + half.T
    return both + sparse.diags_array(ground - (1 + 1e-14) * both.sum(axis=1))


def _inverse(
    bonds: Bonds, conductance: Array, node: Array, roots: Array
) -> Callable[[Array], Array]:
    """An approximate inverse of the Laplacian, with the cells of each `node` shorted."""
    nodes = int(node.max()) + 1
    ground = np.bincount(node[roots], minlength=nodes)
    matrix = laplacian(node.take(bonds.source), node.take(bonds.target), conductance, ground)
    if nodes <= _FACTORIZED:
        from scipy.sparse.linalg import splu

        solve = splu(matrix.T, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve
    else:
        from pyamg import ruge_stuben_solver

        # Without the second pass it stalls once the conductances span some ten decades.
        options = {"CF": ("RS", {"second_pass": True}), "interpolation": "direct"}
        levels = ruge_stuben_solver(matrix, max_coarse=300, coarse_solver="splu", **options)
        solve = levels.aspreconditioner().matvec
    return lambda residual: solve(np.bincount(node, residual, nodes))[node]
