"""Devices, compared with DEVSIM or with one linear solve.

Our time is CPU time from `System(...)` to the table.
"""

import importlib.util
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.measuring import Results, in_new_process, in_turn, peak_mb
from fes_core import FesWarning, System

VOLTAGES = np.linspace(-2, 1, 100)
SILICON: dict[str, Any] = {
    "units": {"energy": "eV", "length": "nm"},
    "bands": {
        "electrons": {"kind": "parabolic", "mass": 1.08, "edge": 1.12},
        "holes": {"kind": "parabolic", "mass": 0.81, "edge": 0, "holes": True},
    },
}


def diode(cells: int = 800) -> Any:
    return System(
        geometry={
            "kind": "lattice",
            "shape": [cells, 1, 1],
            "spacing": 800 / cells,
            "boundary": "open",
        },
        interaction={"kind": "poisson", "permittivity": 11.7},
        background={"kind": "step", "left": "-1e17 cm^-3", "right": "1e17 cm^-3"},
        **SILICON,
    ).profiles("300 K")


def capacitor(shape: list[int], spacing: float, gates: dict[str, Any], **voltages: float) -> System:
    """Return a MOS capacitor: gates up to x = 1 nm, 5 nm of oxide, and p-type silicon."""
    warnings.simplefilter("ignore", FesWarning)
    layers = {"kind": "regions", "values": {"silicon": 11.7}, "default": 3.9}
    return System(
        geometry={"kind": "lattice", "shape": shape, "spacing": spacing, "boundary": "open"},
        regions={"silicon": {"x": [6, "inf"]}}
        | {n: {"x": [0, 1]} | box for n, box in gates.items()},
        interaction={"kind": "poisson", "permittivity": layers},
        electrodes={name: {"voltage": x, "fermi_level": 1.12} for name, x in voltages.items()},
        dos={"kind": "regions", "values": {"silicon": 1}},
        background={"kind": "regions", "values": {"silicon": "-1e17 cm^-3"}},
        **SILICON,
    )


def charges() -> list[float]:
    systems = (capacitor([4060, 1, 1], 0.1, {"gate": {}}, gate=x) for x in VOLTAGES)
    return [system.electrodes("300 K")["charge"][0] / 1e-16 for system in systems]  # C/cm²


def stacks() -> Results:
    if not importlib.util.find_spec("devsim"):
        return {"skipped": "pip install devsim devsim-openblas"}
    return in_new_process(_stacks)


def _stacks() -> Results:
    from benchmarks import devsim_stacks

    ours = {"diode": lambda: np.ptp(diode()["hartree"]), "mos": charges}
    theirs: dict[str, Callable[[], tuple[float, Any]]] = {
        "diode": devsim_stacks.diode,
        "mos": lambda: devsim_stacks.capacitor(VOLTAGES),
    }
    results = {}
    for name, work in ours.items():
        found, runs = work(), [theirs[name]() for _ in range(3)]
        seconds, against = in_turn({"": work}, 3)[""], min(seconds for seconds, _ in runs)
        results[name] = {"seconds": seconds, "devsim_seconds": against, "ratio": seconds / against}
        results[name]["median_difference"] = float(np.median(abs(np.divide(found, runs[0][1]) - 1)))
    return results


def _gated(shape: list[int], compared: bool = True) -> Results:
    def system() -> System:
        if shape[2] > 1:
            return capacitor(shape, 1, {"gate": {"y": [16, 48], "z": [16, 48]}}, gate=1)
        gates = {"left": {"y": [0, 100]}, "right": {"y": [156, 256]}}
        return capacitor(shape, 256 / shape[0], gates, left=1, right=-1.5)

    diode()  # loads Pint and SciPy
    start = time.process_time()
    system().profiles("300 K")
    result = {"seconds": time.process_time() - start, "peak_mb": peak_mb()}
    if not compared:
        return result
    import pyamg

    from fes_core.model.interactions.sparse_solver import factorized

    matrix = system()._model.interaction.laplacian  # type: ignore[attr-defined]
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    source = np.random.default_rng(0).random(matrix.shape[0])

    def once() -> Any:
        if shape[2] == 1:
            return factorized(matrix)
        return pyamg.ruge_stuben_solver(matrix).solve(source, tol=1e-10, accel="cg")

    against = in_turn({"": once}, 2)[""]
    return result | {"against_seconds": against, "ratio": result["seconds"] / against}


def gated() -> Results:
    """Time gated devices against one sparse factorization in 2D, and one PyAMG solve in 3D."""
    return {
        "sheet": in_new_process(_gated, [256, 256, 1]),
        "cube": in_new_process(_gated, [64] * 3),
    }


def _diode(cells: int) -> Results:
    diode()
    return {"seconds": in_turn({"": lambda: diode(cells)}, 2)[""], "peak_mb": peak_mb()}


def tenfold_devices() -> Results:
    diodes = {str(cells): in_new_process(_diode, cells) for cells in (800, 8000, 80_000)}
    return {"diode": diodes, "sheet_810": in_new_process(_gated, [810, 810, 1], False)}
