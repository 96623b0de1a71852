"""Random flat-band systems against arbitrary precision: each number is right, or marked."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from exact import ExactGas
from numpy.testing import assert_allclose
from systems import by_cell, cells, state, values
from tolerances import approx

import fes_core as fes


def check_columns(rows, density, dos_bose):
    exact = {"density": density, "dos_bose": dos_bose, "dos_fermi": dos_bose + density}
    rounding = 1e-14 * abs(density).max() + 1e-290  # 1 − Vρ̃ may cancel to nothing
    for name, column in exact.items():
        assert_allclose(rows[name], column, 0, 1e-7 * abs(column).max() + rounding, err_msg=name)
    for name in ("fermi", "bose", "wu"):
        population, dos = rows[f"population_{name}"], rows[f"dos_{name}"]
        assert name == "wu" or population.notna().all()
        usable = population < 1e290
        assert_allclose((population * dos)[usable], rows["density"][usable], 1e-9, 1e-290)


def check(matrix, dos, potential, temperature, statistics, energies):
    """Returns whether the state is unique, and the status of each energy."""
    system = cells(matrix, dos, potential=values(potential), statistics=statistics)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", fes.FesWarning)
        found, profile = state(system, temperature), system.profiles(temperature)
        spectra = system.spectra(temperature, energies)
    status = by_cell(spectra, "status")[0]
    assert said or (found["unique"] and set(status) == {"ok"})
    with mp.workdps(50 + int((profile["particles"] / dos).max() / temperature / 2)):
        gas = ExactGas(matrix, dos, potential, temperature, statistics == "fermi")
        numbers, totals = gas.state(
            profile["particles"], found["chemical_potential"], mp.mpf(found["particles"])
        )
        for name, value in totals.items():
            assert found[name] == approx(float(value), rel=1e-9, abs=1e-12 * temperature)
        if profile["unique"].all():
            assert_allclose(profile["particles"], [float(n) for n in numbers], 1e-8, 1e-290)
        for energy, rows in spectra.groupby("energy"):
            if (rows["status"] == "unresolved").all():
                assert rows["density"].isna().all()
            else:
                exact = gas.spectrum(numbers, totals["chemical_potential"], energy)
                check_columns(rows, *np.array(exact, dtype=float))
    return found["unique"], list(status)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_random_systems(seed):
    rng = np.random.default_rng(seed)
    count, temperature = rng.integers(1, 4), 10 ** rng.uniform(-2, 2)
    root = rng.integers(0, 5, (count, rng.integers(1, 4))) / 4  # often singular, and exactly so
    dos, potential = rng.uniform(0.3, 3, count), rng.normal(size=count) * (seed % 3 == 0)
    energies = potential.min() + np.sort(rng.random(3)) * (1 + 3 * temperature)
    energies = [*energies, 100 + 1000 * temperature]  # where the population underflows
    statistics = "bose" if seed % 4 else "fermi"
    check(root @ root.T, dos, potential, temperature, statistics, energies)


@pytest.mark.parametrize("depth", [225, 235, 245, 255, 1000])
@pytest.mark.parametrize("potential", [[0, 0], [0, 0.3]], ids=["level", "trapped"])
def test_cold_bosons_whose_lowest_population_nears_or_passes_the_range_of_doubles(depth, potential):
    found = check([[2, 0.5], [0.5, 1]], [1, 1], potential, 1 / depth, "bose", [0.001, 0.5, 1])
    assert found == (True, ["ok"] * 3)
    alone = cells([[2]], [1], statistics="bose").spectra(1 / depth, [0, 0.01])
    assert_allclose(alone[["density", "dos_fermi", "population_wu"]], 0.5, 1e-12)
    assert_allclose(alone["population_fermi"], 1)


@pytest.mark.parametrize("matrix", [np.ones((3, 3)), np.diag([0, 0, 1])], ids=["equal", "idle"])
def test_what_rounding_decides_is_marked(matrix):
    """V has a null vector, so only e^{−N/σT} says how the cells share cold bosons."""
    system = (matrix, [0.5, 1, 2], [0, 0, 0])
    top = matrix[0, 0] * 3.5 + 0.05
    assert check(*system, 0.01, "bose", [0, top]) == (False, ["unresolved", "ok"])
    assert check(*system, 1, "bose", [0, top]) == (True, ["ok", "ok"])


def test_a_shaped_band_of_very_cold_bosons_has_its_spectrum_marked():
    band = {"kind": "table", "energy": [0, 5], "weight": [1, 2]}
    with pytest.warns(fes.FesWarning, match="unresolved"):
        found = cells([[2]], [1], band=band, statistics="bose").spectra(1e-3, [0, 1])
    assert (found["status"] == "unresolved").all() and found["density"].isna().all()
