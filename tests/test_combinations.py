"""Every kind of system with every stage: it is solved, or refused before any job starts."""

import contextlib
import itertools

import numpy as np
import pytest
from running import run_directly, write_config
from systems import SINGLE_LEVEL, UNITS, constant, power

import fes_core as fes
from fes_core.pipeline.planning.plan import load_plan

KINDS = {
    "geometry": [
        {"kind": "lattice", "shape": [3, 2], "spacing": 2},
        {"kind": "lattice", "shape": [4], "boundary": "open"},
        {"kind": "random", "count": 5, "box": [3, 3, 3], "min_distance": 1},
        {"kind": "points", "x": [0, 1, 2.5], "boundary": "periodic", "box": 4},
        {"kind": "cells", "count": 2},
        {"kind": "homogeneous", "dimension": 2},
    ],
    "interaction": [
        {"kind": "coulomb", "permittivity": 50, "onsite": 0.2},
        {"kind": "screened", "kappa": 0.05, "screening_length": 1, "cutoff": 0.5},
        {"kind": "none"},
    ],
    "band": [
        {"kind": "flat"},
        power(0.5),
        SINGLE_LEVEL,
        {"kind": "parabolic", "mass": 3},
        {"kind": "table", "energy": [-1, -0.1, 0.1, 1], "weight": [2, 0, 0, 2]},
    ],
    "statistics": ["fermi", "bose"],
    "filling": [None, {"chemical_potential": -0.05}, {"fermi_energy": 0}, {"particles": 0.4}],
    "background": [constant(0.25), {"kind": "uniform", "mean": 0.3, "width": 0.1}, None],
}
AT = {"temperatures": ["400 K"]}
STAGES = {
    "compressibility": True,
    "profiles": AT | {"average": True},
    "spectra": AT | {"average": True, "energies": [-0.5, 0.2]},
    "level_density": AT | {"energies": [-1, 0, 1]},
    "monte_carlo": AT | {"scales": [40], "sweeps": 250},
}
NO_SUCH_STATE = "without bound|collapse|less than one particle|no empty site"


@pytest.mark.parametrize("seed", range(30))
def test_a_random_combination(tmp_path, seed):
    rng, top = np.random.default_rng(seed), {"standard_figures": False}

    def is_accepted(study):
        with contextlib.suppress(fes.InputError):
            return load_plan(write_config(tmp_path, top=top, a=study))

    shared = AT | {"units": UNITS, "ensemble": {"realizations": 2}}
    drawn = ({k: x[rng.integers(len(x))] for k, x in KINDS.items()} for _ in itertools.count())
    study = next(filter(is_accepted, ({k: x for k, x in d.items() if x} | shared for d in drawn)))
    stages = {key: asked for key, asked in STAGES.items() if is_accepted(study | {key: asked})}
    assert stages.keys() >= {"compressibility", "profiles", "level_density"}
    try:
        results = run_directly(write_config(tmp_path, top=top, a=study | stages)) / "a"
    except fes.FesError as error:
        with pytest.raises(fes.FesError, match=NO_SUCH_STATE):
            raise error
        return
    totals, cells = (
        fes.read_table(results / f"{n}.parquet") for n in ("ensemble", "mean_profiles")
    )
    assert cells["particles_mean"].sum() == pytest.approx(totals["particles_mean"][0], rel=1e-9)
    assert totals["compressibility_mean"][0] > 0
