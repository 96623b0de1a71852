"""Averages over disorder."""

from collections.abc import Iterable

import numpy as np

from fes_core.arrays import Columns

QUANTITIES = ("chemical_potential", "energy", "entropy", "heat_capacity", "particles")
_PER_PARTICLE = ("energy", "entropy", "heat_capacity")


def ensemble_average(parts: Iterable[Columns]) -> Columns:
    """Mean and standard error s/√n at each temperature, in one pass over parts of a table.

    Each part holds whole realizations, in order of realization and temperature. Sums are taken
    about the first realization, so a small spread keeps its digits. One realization has no
    standard error: it is NaN.
    """
    count = 0
    for part in parts:
        temperatures = part["temperature"][part["realization"] == part["realization"][0]]
        columns = [part[q] / (part["particles"] if q in _PER_PARTICLE else 1) for q in QUANTITIES]
        values = np.reshape(columns, (len(QUANTITIES), -1, len(temperatures)))
        if not count:
            origin, unique = values[:, :1].copy(), np.ones(len(temperatures), dtype=bool)
            first, second = np.zeros((2, len(QUANTITIES), len(temperatures)))
        values -= origin
        count += values.shape[1]
        first += values.sum(axis=1)
        second += np.einsum("qrt,qrt->qt", values, values)
        unique &= part["unique"].reshape(-1, len(temperatures)).all(axis=0)
    variance = np.maximum(second - first**2 / count, 0.0) / (count - 1 or np.nan)
    table = {"temperature": temperatures, "realizations": np.full(len(temperatures), count)}
    for index, name in enumerate(QUANTITIES):
        table[f"{name}_mean"] = origin[index, 0] + first[index] / count
        table[f"{name}_sem"] = np.sqrt(variance[index] / count)
    return table | {"unique": unique}
