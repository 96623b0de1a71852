"""Variants of the paper's ring, each compared with a similar system that is known to be fast.

Every time is CPU time on one core, from `System(...)` to the table.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import (
    RING,
    TEMPERATURES,
    Results,
    cpu_seconds,
    in_new_process,
    in_turn,
    peak_mb,
)
from fes_core import FesWarning, System

ROOT_BAND = {"kind": "power", "exponent": 0.5}
YUKAWA = {"kind": "screened", "kappa": 1, "screening_length": 3, "cutoff": 0.5}
EFROS: dict[str, Any] = {
    "interaction": {"kind": "coulomb", "kappa": 1},
    "band": {"kind": "single_level"},
    "dos": None,
    "potential": {"kind": "uniform", "mean": 0, "width": 2},
    "background": {"kind": "constant", "value": 0.5},
}


def table_band(rows: int) -> dict[str, Any]:
    energy = np.linspace(0, 20, rows)
    weight = np.sqrt(energy) * (1 + 0.5 * np.sin(3 * energy))
    return {"kind": "table", "energy": energy, "weight": weight}


def lattice(shape: list[int], count: int = 1, boundary: str = "periodic", **keys: Any) -> System:
    geometry = {"kind": "lattice", "shape": shape, "boundary": boundary}
    warnings.simplefilter("ignore", FesWarning)
    keys |= {"geometry": geometry, "ensemble": {"realizations": count, "seed": 1}}
    return System(**RING | keys)


def swept(shape: list[int], count: int, **keys: Any) -> Any:
    return lattice(shape, count, **keys).thermodynamics(TEMPERATURES)


def cube(side: int, boundary: str = "periodic", **keys: Any) -> Any:
    return lattice([side] * 3, 1, boundary, interaction=YUKAWA, **keys).thermodynamics(1)


def glass_state(side: int) -> Any:
    return lattice([side, side], **EFROS).thermodynamics(0.02)


def table_spectrum(cells: int, rows: int = 3225) -> Any:
    return lattice([cells], band=table_band(rows)).spectra(0.026)


def _against(work: Callable[[], Any], other: Callable[[], Any], repeats: int = 3) -> Results:
    times = in_turn({"seconds": work, "against_seconds": other}, repeats)
    return times | {"ratio": times["seconds"] / times["against_seconds"]}


def bands() -> Results:
    """Time shaped bands against the flat band."""
    cube(9, band=ROOT_BAND)  # loads SciPy
    table = table_band(1000)
    return {
        "power_ring": _against(
            lambda: swept([20], 4000, band=ROOT_BAND), lambda: swept([20], 4000)
        ),
        "table_ring": _against(
            lambda: swept([20], 10_000, band=table), lambda: swept([20], 10_000)
        ),
        "root_cube": _against(lambda: cube(60, band=ROOT_BAND), lambda: cube(60), 5),
        "one_sample_of_60_cells_and_3225_rows": in_turn(
            {
                "state_seconds": lambda: lattice([60], band=table_band(3225)).thermodynamics(0.026),
                "sweep_seconds": lambda: swept([60], 1, band=table_band(3225)),
                "spectrum_seconds": lambda: table_spectrum(60),
            }
        ),
    }


def cold() -> Results:
    """Time a p-n junction in a wide table at 4 K and 20 K, against 300 K."""

    def junction(band: dict[str, Any], cells: int, temperature: str) -> Callable[[], Any]:
        return lambda: System(
            units={"energy": "eV", "length": "nm"},
            geometry={"kind": "lattice", "shape": [cells, 1, 1]},
            interaction={"kind": "coulomb", "permittivity": 9.7},
            band={"kind": "table"} | band,
            background={"kind": "step", "left": -1e-3, "right": 1e-3},
            filling={"fermi_energy": 0.6},
        ).profiles(temperature)

    warnings.simplefilter("ignore", FesWarning)
    energy = np.linspace(-6, 8, 1401)
    weight = 40 * np.maximum(-energy, 0) ** 0.5 + 30 * np.maximum(energy - 1.12, 0) ** 0.5
    tables: dict[str, Any] = {
        "4_rows": ({"energy": [-5, 0, 3.3, 8.3], "weight": [88, 0, 0, 44]}, 600),
        "1401_rows": ({"energy": energy, "weight": weight}, 2000),
    }
    junction(tables["4_rows"][0], 600, "300 K")()  # loads Pint and SciPy
    return {
        f"{name}_{low}": _against(junction(band, cells, low), junction(band, cells, "300 K"), 5)
        for name, (band, cells) in tables.items()
        for low in ("4 K", "20 K")
    }


def open_cube() -> Results:
    """Time an open cube against a periodic one."""
    cube(9, "open")
    return _against(lambda: cube(60, "open"), lambda: cube(60), 5)


def sheets() -> Results:
    """Time 32 × 32 cells against the ring, with about as many cells in all."""
    cube(9)
    found = _against(lambda: swept([32, 32], 64), lambda: swept([20], 4000))
    return found | {"ratio": found["ratio"] * (20 * 4000) / (32 * 32 * 64)}


def glass() -> Results:
    """Time the Efros model against a flat band with the ring's V and disorder."""
    state = glass_state(100).iloc[0]
    found = _against(lambda: glass_state(100), lambda: lattice([100, 100]).thermodynamics(0.02), 5)
    return found | {"residual": state["residual"], "free_energy_a_cell": state["free_energy"] / 1e4}


def wire(cells: int) -> tuple[Any, Any, float]:
    """Return V, U and dos of a gated nanowire, 600 nm long, in meV."""
    x = np.linspace(-300, 300, cells)
    gates = ((-200, 3), (-100, -2), (0, 2), (100, -2), (200, 3))
    potential = sum(height * np.exp(-(((x - place) / 30) ** 2)) for place, height in gates)
    return 5 / np.hypot(x[:, None] - x, 60), potential, 0.0065 * (x[1] - x[0])


def wire_profile(matrix: Any, potential: Any, dos: float) -> Any:
    return System(
        geometry={"kind": "cells", "count": len(matrix)},
        interaction={"kind": "matrix", "values": matrix},
        dos={"kind": "constant", "value": dos},
        potential={"kind": "values", "values": potential},
        filling={"chemical_potential": 0.5},
    ).profiles(0.01)["particles"]


def matrix() -> Results:
    """Time a nanowire against QDFlow, which is GPL and no dependency, without its compilation."""
    try:
        from qdflow.physics.simulation import ThomasFermi
    except ImportError:
        return {"skipped": "this needs QDFlow: .venv/bin/pip install qdflow==1.0.2"}

    def theirs(matrix: Any, potential: Any, dos: float) -> Any:
        inverse = np.linalg.inv(dos * matrix + np.eye(len(matrix)))
        system = (np.zeros(len(matrix)), potential, matrix, dos, 100.0, 0.5, 1.0)
        return ThomasFermi.calc_n_numba(*system, 1e-12, 0.0, 1, False, 1000, True, inverse)[0]

    results = {}
    for cells in (150, 1000):
        works = [partial(solve, *wire(cells)) for solve in (wire_profile, theirs)]
        ours, other = (work() for work in works)
        found = _against(works[0], works[1], 15)
        results[f"{cells}_cells"] = found | {
            "times_faster": 1 / found["ratio"],
            "largest_difference": float(abs(ours - other).max() / other.max()),
        }
    return results


# The work at its size above, and at ten times that.
_SIZES: dict[str, tuple[Callable[[int], Any], int, int]] = {
    "power_ring_realizations": (lambda n: swept([20], n, band=ROOT_BAND), 4000, 40_000),
    "table_ring_realizations": (lambda n: swept([20], n, band=table_band(1000)), 10_000, 100_000),
    "table_rows": (lambda n: swept([60], 1, band=table_band(n)), 3225, 32_250),
    "table_spectrum_cells": (table_spectrum, 60, 600),
    "root_cube_side": (lambda n: cube(n, band=ROOT_BAND), 60, 128),
    "open_cube_side": (lambda n: cube(n, "open"), 60, 128),
    "sheet_realizations": (lambda n: swept([32, 32], n), 64, 640),
    "glass_side": (glass_state, 100, 320),
    "matrix_cells": (lambda n: wire_profile(*wire(n)), 1000, 10_000),
}


def _measure(name: str, size: int) -> Results:
    cube(9)
    seconds = cpu_seconds(lambda: _SIZES[name][0](size))
    return {"size": size, "seconds": seconds, "peak_mb": peak_mb()}


def tenfold() -> Results:
    """Return time and memory at two sizes, each in its own process; making the matrix counts."""
    return {
        name: [in_new_process(_measure, name, size) for size in sizes]
        for name, (_, *sizes) in _SIZES.items()
    }
