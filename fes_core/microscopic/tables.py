"""The tables that the runs give. A run has a row for each cell or bin, with its totals in all."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Columns, stack_rows
from fes_core.observables.averages import Averaging

AGREEING = 5  # so many searches must end at a ground state's energy
_RUN, _FLAGS = ("temperature", "scale"), ("equilibrated", "unique")


def _totals(runs: Columns) -> Columns:
    first = runs["cell"] == 0 if "cell" in runs else slice(None)
    return {name: x[first] for name, x in runs.items() if not name.startswith(("cell", "bin_"))}


def _cells(runs: Columns) -> Columns:
    return _rows_of(runs, "cell_", ("realization", *_RUN, "cell"), runs["cell"] >= 0)


def _bins(runs: Columns) -> Columns:
    return _rows_of(runs, "bin_", ("realization", "temperature"), runs["cell"] < 0)


def _rows_of(runs: Columns, prefix: str, keys: Iterable[str], kept: np.ndarray) -> Columns:
    own = [name for name in runs if name.startswith(prefix)]
    names = [name for name in (*keys, *own, *_FLAGS) if name in runs]
    return {name.removeprefix(prefix): runs[name][kept] for name in names}


class Table(NamedTuple):
    rows: Callable[[Columns], Columns]
    mean: Averaging | None = None
    numbers_realizations: bool = False  # or else, if it is no mean, it has realization 0 alone


TABLES = {
    "monte_carlo": Table(_totals),
    "monte_carlo_profiles": Table(_cells),
    "mean_monte_carlo": Table(
        _totals,
        Averaging(
            _RUN, ("particles", "energy_error", "heat_capacity_error"), ("energy", "heat_capacity")
        ),
    ),
    "monte_carlo_level_density": Table(_bins, Averaging(("temperature", "energy"))),
    "kinetic_monte_carlo": Table(_totals),
    "mean_kinetic_monte_carlo": Table(
        _totals,
        Averaging(_RUN, ("conductivity_error",), typical=("conductivity", "conductivity_fes")),
    ),
    "ground_state": Table(_totals, numbers_realizations=True),
    "ground_state_profiles": Table(_cells, numbers_realizations=True),
}


def gathered(name: str, parts: Iterable[Columns], realizations: int) -> Columns:
    """One of the TABLES for the first realizations, from runs in any order."""
    rows_of, mean, numbers_realizations = TABLES[name]
    rows = stack_rows([rows_of(part) for part in parts])
    order = np.lexsort(
        [rows[key] for key in ("scale", "temperature", "realization") if key in rows]
    )
    order = order[rows["realization"][order] < realizations]
    rows = {column: values[order] for column, values in rows.items()}
    if mean:
        settled = rows["equilibrated"].reshape(realizations, -1).sum(axis=0)
        return mean.of([rows]) | {"equilibrated_realizations": settled}
    if not numbers_realizations:
        del rows["realization"]
    return rows


def reservations(run: Columns, unsettled: str) -> list[str]:
    where = f"temperature {run['temperature'][0]:g}, scale {run['scale'][0]}"
    doubts = {
        "equilibrated": f"{where}: {unsettled}; raise 'sweeps', or distrust this row",
        "unique": "with unique = False, FES is at a minimum of F that may not be the only one",
        "conductivity_fes": "no chain of hops leads round the sample along x, so σ is 0",
    }
    return [doubt for flag, doubt in doubts.items() if flag in run and not run[flag][0]]
