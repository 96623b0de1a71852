"""How far a rebuilt table is from the original. It may have gained columns."""

from typing import Any

import numpy as np

from fes_core.arrays import Columns

_MOST_ERRORS = 4.0  # combined standard errors, for a column of Monte Carlo


def sums_distance(old: dict[str, Any], new: dict[str, Any]) -> float:
    """The largest relative change in the sums of any column that the old table had."""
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
    """`new`, with the old values wherever two runs of Monte Carlo agree within their errors.

    It serves for a table's columns, and for their sums.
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
    """The largest change of any value, relative to the largest in its column."""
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
