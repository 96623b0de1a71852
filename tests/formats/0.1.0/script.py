"""A user's script, written for release 0.1.0. `numbers.json` holds what it printed then."""

import json

import numpy as np

import fes_core as fes

kernel = {"kind": "screened", "kappa": 1.4, "screening_length": 3, "onsite": 2}
ring = fes.System(
    geometry={"kind": "lattice", "shape": [4]},
    interaction=kernel,
    dos={"kind": "uniform", "mean": 2, "width": 4},
    ensemble={"realizations": 3, "seed": 7},
)
trap = fes.System(
    geometry={"kind": "lattice", "shape": [3, 2], "boundary": "open"},
    interaction=kernel,
    dos={"kind": "binary", "low": 1, "high": 2, "fraction": 0.5},
    potential={"kind": "harmonic", "curvature": 0.5},
    band={"kind": "power", "exponent": 0.5},
    statistics="bose",
    filling={"particles": 2},
)
points = fes.System(
    geometry={"kind": "points", "x": np.array([0, 1, 2.5]), "y": [0, 1, 0]},
    interaction={"kind": "table", "r": [0, 1, 4], "v": [2, 1, 0]},
    dos={"kind": "constant", "value": 1},
    band={"kind": "table", "file": "band.csv"},
    filling={"chemical_potential": 1.5},
    memory_limit_gb=2,
)
tables = {
    "cells": ring.cells(),
    "thermodynamics": ring.thermodynamics([0.2, 1]),
    "ensemble": ring.ensemble({"start": 0.1, "stop": 10, "count": 3, "spacing": "log"}),
    "profiles": ring.profiles(0.5, realizations=2),
    "spectra": ring.spectra([1], energies=[1, 8], cells=[0, 3]),
    "grid": ring.solve_on_grid(1.0, "wu", intervals=40),
    "bosons": trap.ensemble([3, 6]),
    "points": points.thermodynamics(np.array([0.3, 2])),
    "wu": fes.solve_wu([[0.5, 0.1], [0.1, 1]], [3, 4], [0, 1], 1, 0.5),
    "stored": fes.read_table("results/ring/ensemble.parquet"),
}
numbers = {name: table.to_dict("list") for name, table in tables.items()}
numbers["others"] = {
    "alpha": ring.exclusion_matrix().ravel().tolist(),
    "integral": [fes.interaction_integral(3, screening_length=2, cutoff=0.5)],
}
print(json.dumps(numbers))
