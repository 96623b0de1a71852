"""Hopping on one core, in CPU time: a resistor network, and a glass's quench."""

import warnings
from collections.abc import Callable
from time import process_time
from typing import Any

import numpy as np

from benchmarks.measuring import Results, in_new_process, peak_mb
from fes_core import FesWarning, System
from fes_core.arrays import Array
from fes_core.dynamics.bonds import Bonds, find_bonds
from fes_core.dynamics.conductivity import log_conductances
from fes_core.dynamics.integration import TOLERANCE
from fes_core.dynamics.network import laplacian
from fes_core.dynamics.relaxation import relaxation
from fes_core.solve.equilibrium import equilibrium

_TIMES = np.geomspace(1e-2, 1e8, 41)


def _bonds(system: System) -> Bonds:
    hopping, geometry = system._system.hopping, system._system.setting.geometry
    assert hopping
    return find_bonds(geometry, **hopping.to_json())


def _timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start, result = process_time(), work()
        times.append(process_time() - start)
    return float(np.median(times)), result


def _organic(side: int, width: float) -> Results:
    """Time a resistor network. Our time includes the equilibrium, the bonds and the matrix."""
    import pyamg

    system = System(
        geometry={"kind": "lattice", "shape": [side] * 3},
        interaction={"kind": "none"},
        band={"kind": "single_level"},
        potential={"kind": "gaussian", "mean": 0, "sigma": width},
        filling={"particles": 0.01 * side**3},
        hopping={"localization_length": 0.1, "range": 1.75},
    )
    repeats = 3 if side < 50 else 1
    ours, table = _timed(lambda: system.conductivity(1), repeats)
    memory, bonds = peak_mb(), _bonds(system)
    conductance = np.exp(
        log_conductances(equilibrium(next(system._context().samples()), 1), 0, bonds)
    )
    ground = np.bincount([0], [conductance.mean()], bonds.cells)
    matrix = laplacian(bonds.source, bonds.target, conductance, ground)
    drive = -bonds.inflow(conductance * bonds.step)

    def error(potential: Array) -> float:
        power = conductance @ (bonds.step + bonds.difference(potential)) ** 2
        return abs(power / bonds.volume / table["conductivity"][0] - 1)

    def alone(**settings: Any) -> Results:
        """Use just the iterations that 1e-8 needs, which a user would not know."""
        errors: list[float] = []
        pyamg.ruge_stuben_solver(matrix, **settings).solve(
            drive, tol=1e-7, accel="cg", maxiter=200, callback=lambda x: errors.append(error(x))
        )
        options = {"tol": 0, "accel": "cg", "maxiter": 1 + int(np.argmax(np.less(errors, 1e-8)))}
        seconds, potential = _timed(
            lambda: pyamg.ruge_stuben_solver(matrix, **settings).solve(drive, **options), repeats
        )
        return {
            "iterations": options["maxiter"],
            "error": error(potential),
            "ratio": ours / seconds,
        }

    tuned = {"CF": ("RS", {"second_pass": True}), "interpolation": "direct", "max_coarse": 300}
    against = {"pyamg_default": alone(), "pyamg_tuned": alone(**tuned)}
    return {"cells": side**3, "width": width, "seconds": ours, "peak_mb": memory} | against


def _glass(side: int) -> System:
    warnings.simplefilter("ignore", FesWarning)
    return System(
        geometry={"kind": "lattice", "shape": [side, side]},
        interaction={"kind": "coulomb", "kappa": 1},
        band={"kind": "single_level"},
        potential={"kind": "uniform", "mean": 0, "width": 2},
        background={"kind": "constant", "value": 0.5},
        hopping={"localization_length": 1, "range": 3},
        ensemble={"seed": 1},
    )


def _quench(side: int, temperature: float, checked: bool) -> Results:
    """Time a quench, and take its error from a run with a thirtieth of the tolerance."""
    system = _glass(side)
    seconds, table = _timed(
        lambda: system.relaxation_profiles(temperature, {"temperature": 5}, _TIMES)
    )
    result = {
        "cells": side**2,
        "temperature": temperature,
        "seconds": seconds,
        "peak_mb": peak_mb(),
    }
    if checked:
        given = next(system._context().samples()), _bonds(system), temperature, list(_TIMES)
        finer, _ = relaxation(*given, 5, tolerance=TOLERANCE / 30)
        result["largest_error"] = abs(finer["particles"] - table["particles"]).max()
    return result


def hopping() -> Results:
    return {
        "conductivity": [in_new_process(_organic, 40, width) for width in (2, 4, 6)],
        "relaxation": [in_new_process(_quench, *case, True) for case in ((32, 0.1), (16, 0.03))],
    }


def hopping_large() -> Results:
    """Repeat the measurement with ten times the cells."""
    return in_new_process(_organic, 87, 4)


def relaxation_limit() -> Results:
    """Run a case that is too long for the default suite."""
    return in_new_process(_quench, 64, 0.1, False)
