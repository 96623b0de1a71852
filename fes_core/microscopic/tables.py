"""Picking the rows of each table from what a run of the microscopic model returns.

A run returns one row for each cell, with columns `cell_*`, and then one for each energy bin, with
columns `bin_*` and a negative `cell`. Its totals are repeated in every row.
"""

from collections.abc import Iterable

from fes_core.arrays import Array, Columns

AGREEING = 5  # so many searches must end at the same energy for it to count as the ground state's


def total_rows(runs: Columns) -> Columns:
    """Return one row for each run, with its totals."""
    first = runs["cell"] == 0 if "cell" in runs else slice(None)
    return {name: x[first] for name, x in runs.items() if not name.startswith(("cell", "bin_"))}


def cell_rows(runs: Columns) -> Columns:
    """Return one row for each run and cell."""
    return _rows(runs, "cell_", ("realization", "temperature", "scale", "cell"), runs["cell"] >= 0)


def bin_rows(runs: Columns) -> Columns:
    """Return one row for each run and energy bin."""
    return _rows(runs, "bin_", ("realization", "temperature"), runs["cell"] < 0)


def _rows(runs: Columns, prefix: str, index: Iterable[str], chosen: Array) -> Columns:
    own = [name for name in runs if name.startswith(prefix)]
    names = [name for name in (*index, *own, "equilibrated", "unique") if name in runs]
    return {name.removeprefix(prefix): runs[name][chosen] for name in names}


def run_notes(run: Columns, not_equilibrated: str) -> list[str]:
    """Return a note for each flag of a run that is false, and for a conductivity of zero."""
    where = f"temperature {run['temperature'][0]:g}, scale {run['scale'][0]}"
    notes = {
        "equilibrated": f"{where}: {not_equilibrated}; raise 'sweeps', or distrust this row",
        "unique": "with unique = False, FES is at a minimum of F that may not be the only one",
        "conductivity_fes": "no chain of hops leads round the sample along x, so σ is 0",
    }
    return [note for column, note in notes.items() if column in run and not run[column][0]]
