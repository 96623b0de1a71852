"""This module places sites at random in a box, like the paper's sites in a host matrix."""

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.model.disorder import SITES_STREAM, independent
from fes_core.model.geometry import Points

_MIN_BATCH = 20_000
_MIN_ACCEPTANCE = 1e-3  # below this fraction of accepted trials, the box counts as jammed


def random_sites(
    count: int, sides: Array, gap: float, periodic: bool, seed: int, stream: tuple[int, ...] = ()
) -> Points:
    """Place `count` sites in a box with these `sides`, by random sequential addition.

    A trial position is accepted if no earlier site is closer to it than the distance `gap`.
    """
    sites, batch, start = np.empty((0, len(sides))), max(count, _MIN_BATCH), 0
    while len(sites) < count:
        numbers = range(start, start + batch)
        trials = sides * independent(seed, (SITES_STREAM, *stream), numbers, len(sides))
        if gap:
            trials = _accepted(trials, sites, gap, sides if periodic else None, count - len(sites))
        sites, start = np.concatenate([sites, trials])[:count], start + batch
        if len(sites) < count and len(trials) < _MIN_ACCEPTANCE * batch and start > 10 * batch:
            raise InputError(
                f"geometry.min_distance: the box is jammed after {len(sites):,} of {count:,} "
                "sites; lower it, or use a larger box"
            )
    return Points(sites, np.diag(sides), periodic)


def _accepted(trials: Array, sites: Array, gap: float, periods: Array | None, wanted: int) -> Array:
    """Return up to `wanted` trials, in order, that keep their distance from all earlier sites."""
    from scipy.spatial import KDTree

    if len(sites):
        nearest, _ = KDTree(sites, boxsize=periods).query(trials, distance_upper_bound=gap)
        trials = trials[nearest >= gap]
    tree, free, kept = KDTree(trials, boxsize=periods), np.ones(len(trials), dtype=bool), []
    for index, trial in enumerate(trials):
        if free[index]:
            kept.append(index)
            if len(kept) == wanted:
                break
            free[tree.query_ball_point(trial, gap)] = False
    return trials[kept]
