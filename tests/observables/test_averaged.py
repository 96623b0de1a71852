"""Compressibility, level densities, and means over the ensemble."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from running import ring, run_directly, write_config
from systems import (
    BUMPY_BAND,
    SINGLE_LEVEL,
    TYPE2,
    UNITS,
    cells,
    constant,
    lattice,
    power,
    state,
    values,
)
from tolerances import approx

import fes_core as fes
from fes_core.observables.averages import Averaging

NOISE = {"kind": "uniform", "mean": 0, "width": 2}
COULOMB = {"kind": "coulomb", "kappa": 1, "onsite": 4}
SYSTEMS = {
    "ring": lambda **keys: lattice([9], **keys),
    "type 2": lambda **keys: cells(TYPE2, [0.5, 1], **keys),
    "attraction": lambda **keys: cells([[-3]], [1], **keys),
    "table": lambda **keys: lattice([5], band=BUMPY_BAND, **keys),
    "fft": lambda **keys: lattice([24, 24], interaction=COULOMB, potential=NOISE, **keys),
    "sites": lambda **keys: lattice([4, 4], interaction=COULOMB, band=SINGLE_LEVEL, **keys),
    "condensate": lambda **keys: lattice([3], band=power(0.5), statistics="bose", **keys),
}
NOTES = {
    "sites": pytest.mark.notes("mean field fails"),
    "condensate": pytest.mark.notes("the minimum image cuts off"),
}


@pytest.mark.parametrize("name", [pytest.param(x, marks=NOTES.get(x, ())) for x in SYSTEMS])
def test_compressibility_is_the_slope_of_n(name):
    systems = [SYSTEMS[name](filling={"particles": 3 + step}) for step in (-1e-4, 0, 1e-4)]
    low, high = (state(system, 0.3)["chemical_potential"] for system in systems[::2])
    found = systems[1].compressibility(0.3)["compressibility"][0]
    assert found == approx(2e-4 / (high - low), rel=1e-6)


@pytest.mark.parametrize("density", [0, 1e-4, -5e-3])
def test_graphenes_quantum_capacitance(density):
    slope = 2 / (np.pi * 0.6582**2)
    found = fes.System(
        units=UNITS,
        geometry={"kind": "lattice", "shape": [4, 4]},
        interaction={"kind": "coulomb", "permittivity": 2.45},
        band={"kind": "table", "energy": [-2, 0, 2], "weight": [2 * slope, 0, 2 * slope]},
        filling={"fermi_energy": 0},
        background=constant(density),
    ).ensemble(["4 K", "300 K"], compressibility=True)
    t, mu = found["temperature"], found["chemical_potential_mean"]
    exact = 2 * slope * t * np.logaddexp(mu / (2 * t), -mu / (2 * t))
    assert_allclose(found["compressibility_mean"] / 16, exact, 1e-9)


def test_the_compressibility_of_a_gap_and_of_a_free_condensate():
    keys = {"band": SINGLE_LEVEL, "potential": values([0, 1]), "filling": {"particles": 1}}
    found = cells(None, [1, 1], **keys).compressibility([1e-4, 0.01])["compressibility"]
    assert_allclose(found, [0, 200 * np.exp(-50)], 1e-8)
    bosons = cells(None, [1], band=power(0.5), statistics="bose", filling={"particles": 1})
    assert list(np.isinf(bosons.compressibility([0.1, 2])["compressibility"])) == [True, False]


def test_the_level_density_of_free_sites_is_their_histogram():
    keys = {"band": SINGLE_LEVEL, "potential": NOISE, "filling": {"particles": 20}}
    system = lattice(
        [50], constant(1), interaction={"kind": "none"}, ensemble={"realizations": 7}, **keys
    )
    edges, mu = [-2, -0.3, 0, 0.1, 2], system.thermodynamics(0.1)["chemical_potential"].to_numpy()
    levels = system.cells()["potential"].to_numpy().reshape(7, 50) - mu[:, None]
    each = np.array([np.histogram(row, edges, density=True)[0] for row in levels])
    found = system.level_density(0.1, edges)
    assert_allclose(found["energy"], [-1.15, -0.15, 0.05, 1.05])
    assert_allclose(found["density_mean"], each.mean(axis=0))
    assert_allclose(found["density_sem"], each.std(axis=0, ddof=1) / 7**0.5)


def test_the_level_density_of_a_band_is_shifted_by_the_interaction():
    system = cells([[5]], [2], band=power(1))
    bottom = 5 - state(system, 0.1)["chemical_potential"]  # N = 1
    found = system.level_density(0.1, [-3, -2, 0, 0.5])
    assert_allclose(found["density_mean"], [0, bottom**2 / 2, 2 * (0.25 - bottom)], atol=1e-12)


@pytest.mark.parametrize("energies", [{}, {"energies": [0, 3, 9]}])
def test_means_are_those_of_the_realizations_however_they_are_cut(tmp_path, energies):
    keys, asked = ring(potential=NOISE), {"temperatures": [2, 0.5], "average": True}
    study = keys | {"profiles": asked, "spectra": asked | energies | {"cells": [1, 4]}}
    study |= {
        "level_density": {"temperatures": [2, 0.5], "energies": [-1, 0, 1]},
        "compressibility": True,
    }
    top = {"standard_figures": False, "block_seconds": 1e-5}
    results = run_directly(write_config(tmp_path, top=top, a=study)) / "a"
    assert len(list(results.glob("blocks/mean_spectra*"))) == 10
    system = fes.System.from_config(tmp_path / "my.yaml")
    for name, table in {
        "mean_profiles": system.profiles(**asked),
        "mean_spectra": system.spectra(**study["spectra"]),
        "level_density": system.level_density(**study["level_density"]),
        "ensemble": system.ensemble(1, compressibility=True),
    }.items():
        stored = fes.read_table(results / f"{name}.parquet")
        assert list(stored) == list(table)
        assert_allclose(stored.select_dtypes("number"), table.select_dtypes("number"), 1e-8, 1e-13)
    each = system.profiles([0.5, 2], realizations=5).groupby(["temperature", "cell"])["hartree"]
    stored = fes.read_table(results / "mean_profiles.parquet")
    assert_allclose(stored[["hartree_mean", "hartree_sem"]], each.agg(["mean", "sem"]), 1e-9)
    stored = fes.read_table(results / "mean_spectra.parquet").query("temperature == 2")
    each = system.spectra(2, stored["energy"].unique(), [1, 4], 5).groupby(["cell", "energy"])
    assert_allclose(
        stored[["density_mean", "density_sem"]], each["density"].agg(["mean", "sem"]), 1e-9, 1e-15
    )


@pytest.mark.parametrize("size", [1e-250, 1, 1e250])
def test_the_standard_error_holds_at_any_magnitude(size):
    numbers = np.array([0, 1e-30, 3, 2, 80, 5])
    table = {"realization": np.arange(6), "temperature": np.ones(6), "x": size * numbers}
    parts = [{name: x[start : start + 2] for name, x in table.items()} for start in (0, 2, 4)]
    assert_allclose(Averaging().of(parts)["x_sem"], size * numbers.std(ddof=1) / 6**0.5, 1e-14)
