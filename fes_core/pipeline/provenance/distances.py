"""Measure how far a rebuilt table is from the original. Added columns are ignored."""

from typing import Any

import numpy as np

from fes_core.arrays import Columns

_MOST_ERRORS = 4.0  # two Monte Carlo values agree within this many combined standard errors


def sums_distance(old: dict[str, Any], new: dict[str, Any]) -> float:
    """Return the largest relative change in the checksums of any column of the old table.

    `old` and `new` are the "content" entries of two records. A change is relative to the column's
    sum of absolute values. The distance is infinite if the tables cannot be compared.
    """
    if old["rows"] != new["rows"] or not old["sums"] or old["sums"].keys() - new["sums"].keys():
        return float("inf")
    return float(
        max(
            abs(then - now) / (max(sums[0], new["sums"][name][0]) or 1.0)
            for name, sums in old["sums"].items()
            for then, now in zip(sums, new["sums"][name], strict=True)
        )
    )


def without_noise(old: Columns, new: Columns) -> Columns:
    """Return `new` with the old values wherever two Monte Carlo runs agree within their errors.

    The error of a column NAME is in NAME_error. The errors and the `equilibrated` flags are
    themselves random, so the old ones are kept. The arguments may be the columns of two tables, or
    their checksums.
    """
    same = {name: old[name] for name in old if name.startswith("equilibrated")}
    for error in old.keys() & new.keys():
        name = error.removesuffix("_error") if error.endswith("_error") else ""
        if name and np.shape(old[name]) == np.shape(new[name]):
            change = np.abs(np.subtract(old[name], new[name]))
            agree = change <= _MOST_ERRORS * np.hypot(old[error], new[error])
            same |= {name: np.where(agree, old[name], new[name]), error: old[error]}
    return new | same


def values_distance(old: Columns, new: Columns) -> float:
    """Return the largest change of any value, relative to the largest value in its column.

    Values that are not finite floats must be equal, or the distance is infinite. The solver's
    `residual` is not compared.
    """
    distance = 0.0
    for name in old.keys() - {"residual"}:
        then, now = old[name], new.get(name)
        if now is None or then.shape != now.shape:
            return float("inf")
        exact = ~np.isfinite(then + now) if then.dtype.kind == "f" else np.ones(len(then), bool)
        if not np.array_equal(then[exact], now[exact], equal_nan=then.dtype.kind == "f"):
            return float("inf")
        if (rest := then[~exact]).size:
            change = np.abs(rest - now[~exact]).max()
            distance = max(distance, float(change / (np.abs(rest).max() or 1.0)))
    return distance
