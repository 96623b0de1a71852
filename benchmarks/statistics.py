"""What Haldane's exclusion costs, against fermions in the same band."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.measuring import Results, in_turn
from benchmarks.systems import ROOT_BAND, cube, lattice, swept, table_band

ALPHAS = (0.25, 0.5, 2, 4)


def statistics() -> Results:
    """Return the fermions' time, and each α's ratio to it. Each run builds its own table."""
    table, flat = table_band(1000), {"kind": "flat"}
    works: dict[str, Callable[..., Any]] = {
        "power_ring": partial(swept, [20], 1000, band=ROOT_BAND),
        "power_cube": partial(cube, 40, band=ROOT_BAND),
        "table_ring": partial(swept, [20], 1000, band=table),
        "table_cube": partial(cube, 40, band=table),
        "table_one_state": lambda **keys: lattice([60], band=table, **keys).thermodynamics(0.026),
        "flat_ring": partial(swept, [20], 1000, band=flat),
    }
    cube(9, band=ROOT_BAND)  # loads SciPy
    results = {}
    for name, work in works.items():
        times = in_turn({str(x): partial(work, statistics={"alpha": x}) for x in (1, *ALPHAS)})
        fermions = times.pop("1")
        results[name] = {"fermion_seconds": fermions} | {x: t / fermions for x, t in times.items()}
    return results
