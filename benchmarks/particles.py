"""The microscopic model, compared with an exact solver or an earlier release, in CPU time."""

import importlib.util
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Results, cpu_seconds, in_turn

_ROOT = Path(__file__).parents[1]
_EARLIER = "e0d8b25"  # the last release without replicas, a fitted ψ and the halved Ewald sum


def _layout(sites: list[list[int]]) -> float:
    from fes_core import System

    x, y = (np.array(sites) * [0.384, 0.768]).T
    row = System(
        geometry={"kind": "points", "x": x, "y": y},
        interaction={
            "kind": "screened",
            "kappa": 0.25713652688,
            "screening_length": 5,
            "onsite": 0,
        },
        band={"kind": "single_level"},
        filling={"chemical_potential": 0.32},
    ).ground_state()
    return float(row["energy"][0] - 0.32 * row["particles"][0])


def _cluster_complete(sites: list[list[int]]) -> Callable[[], Any]:
    from mnt import pyfiction

    layout, asked = pyfiction.sidb_100_lattice(), pyfiction.clustercomplete_params()
    for i, j in sites:
        layout.assign_cell_type((i, 2 * j), pyfiction.sidb_technology.cell_type.NORMAL)
    asked.simulation_parameters = pyfiction.sidb_simulation_parameters(2, -0.32, 5.6, 5.0)
    asked.available_threads = 1
    return partial(pyfiction.clustercomplete, layout, asked)


def ground_states() -> Results:
    """Time the search from `System(...)` to the table. Its first call loads or compiles it."""
    if not importlib.util.find_spec("mnt"):
        return {"skipped": "pip install mnt.pyfiction==0.8.0"}
    layouts = json.loads((_ROOT / "tests/microscopic/dangling_bonds.json").read_text())["layouts"]
    results: Results = {"first_call_seconds": cpu_seconds(partial(_layout, layouts[0]["sites"]))}
    for count in (28, 50):
        chosen = [layout for layout in layouts if len(layout["sites"]) == count]
        assert all(abs(_layout(x["sites"]) - x["least"]) < 1e-9 for x in chosen)
        times = [
            in_turn({"ours": partial(_layout, x["sites"]), "exact": _cluster_complete(x["sites"])})
            for x in chosen
        ]
        ours, exact = (float(np.mean([x[side] for x in times])) for side in ("ours", "exact"))
        results[f"{count}_sites"] = {"seconds": ours, "against": exact, "faster": exact / ours}
    return results


def _beside_earlier(*arguments: Any) -> Results:
    """Return the seconds that benchmarks/either_release.py prints for each release."""
    archive = subprocess.check_output(["git", "archive", _EARLIER, "fes_core"], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as earlier:
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        command = [sys.executable, str(_ROOT / "benchmarks" / "either_release.py")]
        now, then = (
            json.loads(subprocess.check_output([*command, folder, *map(str, arguments)]))
            for folder in (str(_ROOT), earlier)
        )
    return {"now": now, "earlier": then, "faster": then["seconds"] / now["seconds"]}


def cold_conductivity() -> Results:
    """The earlier release equilibrates at T = 0.08 by default, and at 0.05 in ten times as long."""
    return {str(t): _beside_earlier("conductivity", t) for t in (0.08, 0.05)}


def periodic_points() -> Results:
    return _beside_earlier("points", 4000)
