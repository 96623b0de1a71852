"""Work that two releases can both do: `either_release.py FOLDER_WITH_FES_CORE WORK NUMBER`."""

import json
import sys
import time
import warnings
from typing import Any

EFROS: dict[str, Any] = {
    "interaction": {"kind": "coulomb", "kappa": 1},
    "band": {"kind": "single_level"},
    "potential": {"kind": "uniform", "mean": 0, "width": 2},
    "background": 0.5,
    "ensemble": {"seed": 1},
}


def conductivity(temperature: float) -> dict[str, Any]:
    """Time the first run that is equilibrated and good to 10%, as the sweeps grow by half."""
    from fes_core import System

    def run(temperature: float, sweeps: int) -> Any:
        geometry = {"kind": "lattice", "shape": [16, 16]}
        system = System(geometry=geometry, hopping={"localization_length": 1, "range": 7}, **EFROS)
        return system.kinetic_monte_carlo(temperature, sweeps=sweeps).iloc[0]

    sweeps = 1000
    run(1, sweeps)  # compiles
    while True:
        start = time.process_time()
        row = run(temperature, sweeps)
        if row["equilibrated"] and row["conductivity_error"] <= 0.1 * row["conductivity"]:
            found = {name: row[name] for name in ("conductivity", "conductivity_error")}
            return {"seconds": time.process_time() - start, "sweeps": sweeps} | found
        sweeps += sweeps // 2


def points(count: float) -> dict[str, Any]:
    """Time one state of random points in 3D, after a small one that loads the code."""
    from fes_core import System

    for size in (600, int(count)):
        start = time.process_time()
        geometry = {"kind": "random", "count": size, "box": [size ** (1 / 3)] * 3}
        state = System(geometry=geometry | {"min_distance": 0.3}, **EFROS).thermodynamics(2)
    return {"seconds": time.process_time() - start, "energy": state["energy"][0]}


if __name__ == "__main__":
    sys.path[0] = sys.argv[1]
    warnings.simplefilter("ignore")
    work: Any = {"conductivity": conductivity, "points": points}[sys.argv[2]]
    print(json.dumps(work(float(sys.argv[3]))))
