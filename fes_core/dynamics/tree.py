"""The spanning forest of a network's strongest bonds.

Sums along it go by pointer doubling, so that no sum holds terms which must cancel.
"""

import numpy as np

from fes_core.arrays import Array
from fes_core.dynamics.bonds import Bonds


class Forest:
    """Each cell but a root has a bond to its parent. The roots hang on an extra, last node."""

    def __init__(self, bonds: Bonds, strength: Array) -> None:
        from scipy.sparse import csgraph, csr_array

        cells, chosen = bonds.cells, _strongest(bonds, strength)
        source, target = bonds.source[chosen], bonds.target[chosen]
        graph = csr_array((np.ones(len(chosen)), (source, target)), (cells, cells))
        self.roots = np.unique(csgraph.connected_components(graph, False)[1], return_index=True)[1]
        ends = np.append(source, self.roots), np.append(target, np.full(len(self.roots), cells))
        graph = csr_array((np.ones(cells), ends), (cells + 1, cells + 1))
        self._parent = csgraph.breadth_first_order(graph, cells, directed=False)[1].astype(int)
        self._parent[cells] = cells
        downward = self._parent[target] == source
        self.bonds, self._sign = chosen, np.where(downward, 1.0, -1.0)
        self._child = np.where(downward, target, source)
        self._ancestors = [self._parent]
        while ((further := self._ancestors[-1][self._ancestors[-1]]) != cells).any():
            self._ancestors.append(further)

    def potential(self, differences: Array) -> Array:
        """The values of the cells that have these differences along the forest's bonds."""
        values = np.zeros(len(self._parent))
        values[self._child] = self._sign * differences
        for ancestor in self._ancestors:
            values += values[ancestor]
        return values[:-1]

    def currents(self, inflow: Array) -> Array:
        """The currents in the forest's bonds that bring each cell this inflow."""
        sums = np.append(inflow, 0.0)
        for ancestor in self._ancestors:
            sums += np.bincount(ancestor, sums, len(sums))
        return self._sign * sums[self._child]

    def clusters(self, joined: Array) -> Array:
        """A number for each cell, the same for those that the `joined` bonds connect."""
        top = np.arange(len(self._parent) - 1)
        top[self._child[joined]] = self._parent[self._child[joined]]
        return _numbered(top)


def _numbered(top: Array) -> Array:
    """Follow pointers to their ends, and number those from 0."""
    while ((further := top[top]) != top).any():
        top = further
    return (np.cumsum(top == np.arange(len(top))) - 1)[top]


def _strongest(bonds: Bonds, strength: Array) -> Array:
    """Borůvka's algorithm. SciPy's forest cannot say which of two parallel bonds it took."""
    index, count = np.arange(len(strength)), bonds.cells
    one, other, chosen = bonds.source, bonds.target, [index[:0]]
    while len(between := np.flatnonzero(one != other)):
        if len(between) < len(one):
            index, one, other, strength = (x.take(between) for x in (index, one, other, strength))
        best, choice = np.full(count, -np.inf), np.full(count, len(index))
        for end in (one, other):
            np.maximum.at(best, end, strength)
        for end in (one, other):
            equal = np.flatnonzero(strength == best.take(end))
            np.minimum.at(choice, end[equal], equal)
        own, partner = np.flatnonzero(choice < len(index)), np.arange(count)
        partner[own] = one[choice[own]] + other[choice[own]] - own
        heads = (partner[partner[own]] == own) & (own < partner[own])
        partner[own[heads]] = own[heads]
        chosen.append(index[choice[own[~heads]]])
        label = _numbered(partner)
        one, other, count = label.take(one), label.take(other), label.max() + 1
    return np.concatenate(chosen)
