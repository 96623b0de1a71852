"""Sites at random in a box: the paper's sites in a matrix."""

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.model.disorder import SITES_STREAM, independent
from fes_core.model.geometry import Points

_LEAST_BATCH = 20_000
_LEAST_ACCEPTED = 1e-3


def random_sites(
    count: int, sides: Array, least: float, periodic: bool, seed: int, stream: tuple[int, ...] = ()
) -> Points:
    """Random sequential addition: a trial stays if no earlier site is within `least` of it."""
    sites, batch, start = np.empty((0, len(sides))), max(count, _LEAST_BATCH), 0
    while len(sites) < count:
        numbers = range(start, start + batch)
        trials = sides * independent(seed, (SITES_STREAM, *stream), numbers, len(sides))
        if least:
            trials = _apart(trials, sites, least, sides if periodic else None, count - len(sites))
        sites, start = np.concatenate([sites, trials])[:count], start + batch
        if len(sites) < count and len(trials) < _LEAST_ACCEPTED * batch and start > 10 * batch:
            raise InputError(
                f"geometry.min_distance: the box is jammed after {len(sites):,} of {count:,} "
                "sites; lower it, or use a larger box"
            )
    return Points(sites, np.diag(sides), periodic)


def _apart(trials: Array, sites: Array, least: float, periods: Array | None, wanted: int) -> Array:
    from scipy.spatial import KDTree

    if len(sites):
        nearest, _ = KDTree(sites, boxsize=periods).query(trials, distance_upper_bound=least)
        trials = trials[nearest >= least]
    tree, free, kept = KDTree(trials, boxsize=periods), np.ones(len(trials), dtype=bool), []
    for index, trial in enumerate(trials):
        if free[index]:
            kept.append(index)
            if len(kept) == wanted:
                break
            free[tree.query_ball_point(trial, least)] = False
    return trials[kept]
