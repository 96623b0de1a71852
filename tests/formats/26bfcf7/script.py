"""A user's script, written for release 26bfcf7. `numbers.json` holds what it printed then."""

import json

import fes_core as fes

capacitor = fes.System.from_config("my.yaml", "capacitor")
anyons = fes.System.from_config("my.yaml", "anyons")
glass = fes.System.from_config("my.yaml", "glass")
condensate = fes.System(
    units={"energy": "nK", "length": "um"},
    geometry={"kind": "lattice", "shape": [3, 3, 3], "spacing": 2, "boundary": "open"},
    interaction={"kind": "contact", "scattering_length": "100 bohr"},
    band={"kind": "parabolic", "mass": "86.909 u", "degeneracy": 1},
    potential={"kind": "harmonic", "frequency": "125 Hz"},
    statistics="bose",
    filling={"particles": 1e4},
)
semions = fes.System(
    geometry={"kind": "lattice", "shape": [4]},
    interaction={"kind": "screened", "screening_length": 3, "onsite": 2},
    dos={"kind": "uniform", "mean": 2, "width": 2},
    statistics={"alpha": 0.5},
    ensemble={"realizations": 2, "seed": 7},
)
voltages = capacitor.scan({"electrodes.gate.voltage": ["-1.5 V", "0 V"]})
tables = {
    "cells": capacitor.cells(),
    "electrodes": capacitor.electrodes(["77 K", "300 K"]),
    "mean_electrodes": voltages.electrodes("300 K", average=True),
    "device_ensemble": capacitor.ensemble("300 K"),
    "device_profiles": capacitor.profiles("300 K"),
    "anyons": anyons.scan({"statistics.alpha": [0, 0.25, 1]}).thermodynamics("100 nK"),
    "condensate": condensate.profiles("50 nK"),
    "semions": semions.compressibility([0.5, 2]),
    "spectra": semions.spectra(1, [2, 6], "sum"),
    "geometry": glass.geometry(realization=1),
    "ensemble": glass.ensemble(1),
    "ground_state": glass.ground_state(2),
    "ground_state_profiles": glass.ground_state_profiles(2),
    "stored": fes.read_table("results/sweep/scan_electrodes.parquet"),
}
numbers = {name: table.to_dict("list") for name, table in tables.items()}
print(json.dumps(numbers))
