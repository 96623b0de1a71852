"""Identify atoms' elements, and find atoms that nearly coincide, for any file format."""

import re
from collections.abc import Container

import numpy as np

from fes_core.arrays import Array

PARTLY_OCCUPIED = (
    "some sites are partly occupied or shared; each was taken as one whole site of its main element"
)
_MOST_ON_A_SITE = 12


def element_of(label: str, likely: Container[str] = ()) -> str:
    """Return the element of an atom's label, such as Cl2 or OW, or "X" if it is not clear.

    A label can be ambiguous: CA may be calcium or carbon. The elements in `likely` then decide.
    """
    from ase.data import atomic_numbers

    letters = re.sub(r"^\d*([A-Za-z]{0,2}).*", r"\1", label.strip())
    if label.startswith("Wat"):  # water, in mineralogy
        return "O"
    if letters == letters.capitalize() and letters in (*atomic_numbers, "D"):
        return "H" if letters == "D" else letters
    options = {letters.capitalize(), letters[:1].upper()} & atomic_numbers.keys()
    options = {option for option in options if option in likely} or options
    return options.pop() if len(options) == 1 else "X"


def close_pairs(positions: Array, periods: Array, within: float) -> list[tuple[int, int, float]]:
    """Return (i, j, distance) for the pairs i < j that are closer than `within`, sorted.

    `positions` has shape (atoms, 3). The 0 to 3 rows of `periods` are the lattice vectors along
    which the structure repeats. Only the _MOST_ON_A_SITE nearest neighbours of each atom are
    examined.
    """
    from scipy.spatial import KDTree

    axes = np.vstack([periods, np.linalg.svd(periods)[2][len(periods) :]])
    inverse, repeats = np.linalg.inv(axes), np.arange(len(axes)) < len(periods)
    # Along each axis, these coordinates differ by no more than the distance.
    heights, fractions = 1 / np.linalg.norm(inverse, axis=0), positions @ inverse
    folded = np.where(repeats, fractions * heights % heights % heights, fractions * heights)
    tree = KDTree(folded, boxsize=heights * repeats)
    near = tree.query(folded, _MOST_ON_A_SITE, p=np.inf, distance_upper_bound=within)[1]
    atom, rank = np.nonzero((near < len(positions)) & (near != np.arange(len(positions))[:, None]))
    first, second = np.unique(np.sort([atom, near[atom, rank]], axis=0), axis=1)
    offsets = fractions[first] - fractions[second]
    distances = np.linalg.norm((offsets - repeats * np.round(offsets)) @ axes, axis=1)
    pairs = zip(first.tolist(), second.tolist(), distances.tolist(), strict=True)
    return [pair for pair in pairs if pair[2] < within]


def first_on_site(positions: Array, periods: Array, within: float) -> Array:
    """Return, for each atom, the index of the first atom that coincides with it.

    `close_pairs` sees only the nearest neighbours, so the search is repeated among the atoms that
    remain, until none coincide.
    """
    owner = left = np.arange(len(positions))
    while pairs := close_pairs(positions[left], periods, within):
        merged = np.arange(len(positions))
        for first, second, _ in pairs:
            merged[left[second]] = min(merged[left[second]], merged[left[first]])
        owner = merged[owner]
        left = np.unique(owner)
    return owner
