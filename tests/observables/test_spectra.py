"""Quasiparticle spectra against references, sum rules and the paper's equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_simpson
from systems import (
    BUMPY_BAND,
    CASES,
    TYPE1,
    TYPE2,
    by_cell,
    cells,
    gauss_grid,
    lattice,
    power,
    reference_system,
    state,
    values,
)
from tolerances import approx

import fes_core as fes

DOS = np.array([0.5, 1])
COLUMNS = [f"{q}_{name}" for q in ("population", "dos") for name in ("fermi", "bose", "wu")]


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "spectra" in case])
def test_reference_values(name):
    case = CASES[name]
    rows = case["spectra"]
    found = reference_system(case).spectra(case["temperature"], [row["energy"] for row in rows])
    for column in ("density", "population_fermi"):
        assert_allclose(by_cell(found, column).T, [row[column] for row in rows], 1e-10)


def test_type_2_solves_the_papers_cubic():
    system = cells(TYPE2, DOS)
    found = system.spectra(0.4, np.linspace(0, 3, 13))
    g = np.exp((by_cell(found, "energy")[0] - state(system, 0.4)["chemical_potential"]) / 0.4)
    n0, n1 = by_cell(found, "population_fermi")
    assert_allclose(g * n1**3 + (1 - g - g**2) * n1**2 - 2 * n1 + 1, 0, atol=1e-11)
    assert_allclose(n0, 1 - (g * n1 / (1 - n1)) ** 2, atol=1e-10)
    assert system.spectra(0.04, 0)["population_fermi"][0] == approx((5**0.5 - 1) / 2, rel=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"statistics": "bose"},
        {"band": power(0.5)},
        {"band": power(-0.5)},
        {"band": power(0.5), "statistics": "bose", "filling": {"particles": 0.3}},
        {"band": power(-0.5), "statistics": "bose"},
        {"band": {"kind": "table", "energy": [0, 40], "weight": [1, 9]}},
    ],
    ids=str,
)
def test_spectra_integrate_to_particles_and_energy(keys):
    system = cells(TYPE1, DOS, **keys)
    roots, weights = gauss_grid(np.linspace(0, 4.2, 29) ** 1.5 / 4.2**0.5, 12)
    found = system.spectra(0.4, roots**2)
    density = by_cell(found, "density") * 2 * roots
    assert_allclose(density @ weights, system.profiles(0.4)["particles"], 1e-8)
    assert (density @ (weights * roots**2)).sum() == approx(state(system, 0.4)["energy"], rel=1e-8)
    for name in ("fermi", "bose", "wu"):
        assert_allclose(found[f"population_{name}"] * found[f"dos_{name}"], found["density"], 1e-11)
    assert_allclose(found["dos_fermi"] - found["dos_bose"], found["density"], 1e-9, 1e-13)


@pytest.mark.parametrize(
    "keys",
    [
        {"potential": values([0.3, -0.4])},
        {"band": BUMPY_BAND},
        {"potential": values([0, 0.2]), "statistics": "bose"},
    ],
    ids=["potential", "table", "trapped bosons"],
)
def test_sum_rules_across_band_edges(keys):
    system = cells(TYPE1, DOS, **keys)
    energies = np.linspace(-0.5, 8, 8501)
    density = by_cell(system.spectra(0.4, energies), "density")
    assert_allclose(np.trapezoid(density, energies), system.profiles(0.4)["particles"], 3e-3)
    assert np.trapezoid(density * energies, energies).sum() == approx(
        state(system, 0.4)["energy"], rel=3e-3
    )


@pytest.mark.parametrize("exponent", [0.5, 2])
def test_the_fes_equation_with_its_dos_slope_term(exponent):
    """Eq. Eq_equil_F, with the last integral taken over ε' (docs/departures.md)."""
    system, temperature = cells(TYPE1, DOS, band=power(exponent)), 0.4
    energies = np.linspace(0.3, 16, 3141)
    found = system.spectra(temperature, energies)
    n, quasi_dos = by_cell(found, "population_fermi"), by_cell(found, "dos_fermi")
    compression = 1 - np.array(TYPE1) @ by_cell(found, "density")
    dos = quasi_dos / compression
    slope = exponent * dos / (dos / DOS[:, None]) ** (1 / exponent)
    running = cumulative_simpson(slope * np.log1p(-n) * compression, x=energies, initial=0)
    tail = running[:, -1:] - running
    x = (state(system, temperature)["chemical_potential"] - energies) / temperature
    local = x + np.log((1 - n) / n) + np.array(TYPE1) @ (dos * np.log1p(-n))
    assert_allclose(local + np.array(TYPE1) @ tail, 0, atol=1e-8)
    assert np.abs(local).max() > 0.01


def test_the_printed_quasiparticle_dos_loses_particles():
    """Eq. tilde_sigma_def, σ̃ = σ/(1 + V σ n), on type 2 (docs/departures.md)."""
    energies, weights = gauss_grid(np.linspace(0, 14, 15))
    found = cells(TYPE2, DOS).spectra(0.4, energies)
    occupied = DOS[:, None] * by_cell(found, "population_fermi")
    assert_allclose(occupied / (1 + TYPE2 @ occupied) @ weights, [0.310, 1.135], atol=5e-4)
    assert_allclose(by_cell(found, "density") @ weights, [0.186, 1.314], atol=5e-4)


def test_bosons_are_fermions_with_less_repulsion_in_every_formulation():
    matrix = np.array([[3, 0.5], [0.5, 2]])
    bosons = cells(matrix, DOS, statistics="bose").spectra(0.3, [0, 1, 3, 6])
    fermions = cells(matrix - np.diag(1 / DOS), DOS).spectra(0.3, [0, 1, 3, 6])
    assert_allclose(bosons[COLUMNS], fermions[COLUMNS], 1e-9)


def test_at_a_singular_band_bottom_only_the_interaction_limits_the_density():
    found = cells(TYPE1, DOS, band=power(-0.5)).spectra(0.4, 0)
    assert_allclose(found["density"], np.linalg.solve(TYPE1, [1, 1]), 1e-10)


def test_negative_density_is_reported_and_not_clipped():
    with pytest.warns(fes.FesWarning, match="negative"):
        found = cells([[1, 1.5], [1.5, 3]], [10, 10]).spectra(1, [0, 25])
    assert found["density"][2] == approx(-9.93e-4, abs=5e-7)
    assert list(found["status"]) == ["ok", "ok", "negative", "ok"]


@pytest.mark.parametrize("matrix, dos", [([[0, 3], [3, 0]], [1, 1]), ([[-2]], [1])])
def test_a_missing_spectrum_is_said_to_be_missing(matrix, dos):
    with pytest.warns(fes.FesWarning, match="no spectrum exists"):
        found = cells(matrix, dos).spectra(0.2, [0.5, 9])
    assert (found["status"] == "missing").all()
    assert found[["density", *COLUMNS]].isna().all().all()


def test_a_tracked_branch_gives_the_spectrum_when_convexity_cannot_be_shown():
    system = cells([[0, 3], [3, 0]], [1, 1])
    found, mu = system.spectra(8, [0, 5, 20]), state(system, 8)["chemical_potential"]
    n = found["population_fermi"]
    assert_allclose(np.log(n / (1 - n)) - 3 * np.log1p(-n), (mu - found["energy"]) / 8, 1e-11)


def test_chosen_cells_sums_and_empty_cells():
    system = lattice([5], values([1, 0, 2, 3, 0.5]))
    whole = system.spectra(1, [0, 4])
    chosen, summed = (system.spectra(1, [0, 4], cells=choice) for choice in ([3, 1], "sum"))
    assert_allclose(chosen[COLUMNS], whole[whole["cell"].isin([1, 3])][COLUMNS])
    assert_allclose(summed["density"], by_cell(whole, "density").sum(axis=0))
    assert (summed["cell"] == -1).all()
    assert not by_cell(whole, "density")[1].any() and np.isfinite(whole[COLUMNS]).all().all()


@pytest.mark.parametrize(
    "keys", [{}, {"band": power(0.5)}, {"potential": values([0, 0.5, 0.2])}], ids=str
)
@pytest.mark.notes("the minimum image cuts off")
def test_an_empty_cell_reports_the_limit_of_few_states(keys):
    empty, few = (
        lattice([3], values([1, dos, 2]), **keys).spectra(1, [0.7, 4, 9]) for dos in (0, 1e-13)
    )
    assert_allclose(empty[COLUMNS], few[COLUMNS], 1e-9, 1e-12)


@pytest.mark.parametrize("temperature", [0.01, 1, 100])
def test_the_default_grid_holds_the_particles(temperature):
    found = cells(TYPE2, DOS).spectra(temperature, cells="sum")
    assert np.trapezoid(found["density"], found["energy"]) == approx(1.5, rel=2e-3)


@pytest.mark.parametrize("statistics", ["fermi", "bose"])
@pytest.mark.parametrize("temperature", [1e-4, 1e-8])
def test_a_very_cold_ideal_gas_just_above_its_bottom(statistics, temperature):
    system = cells(None, [0.1], statistics=statistics, filling={"particles": 6.59})
    x = np.linspace(0.5, 3, 11)
    expected = 1 / np.expm1(x) if statistics == "bose" else 1
    assert_allclose(system.spectra(temperature, x * temperature)["density"], 0.1 * expected, 1e-12)


@pytest.mark.parametrize("matrix", [None, TYPE1], ids=["ideal", "repelling"])
def test_no_bosons_lie_below_the_band_however_crowded_its_bottom(matrix):
    found = cells(matrix, DOS, statistics="bose").spectra(1e-4, -1)
    assert (found[["density", "dos_fermi", "dos_bose", "dos_wu"]] == 0).all().all()


def test_the_spectrum_of_a_neutral_sea_integrates_to_its_particles():
    band = {"kind": "table", "energy": [-1, 0, 1], "weight": [1, 0.2, 1]}
    keys = {"band": band, "filling": {"fermi_energy": 0}, "background": values([0.1, -0.05])}
    system, energies = cells(TYPE1, [0.5, 1], **keys), np.linspace(-1.5, 1.5, 3001)
    density = by_cell(system.spectra(0.1, energies), "density")
    assert_allclose(np.trapezoid(density, energies), system.profiles(0.1)["particles"], 2e-3)
