"""Thermodynamics against 30-digit references, closed forms and identities."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import (
    BUMPY_BAND,
    CASES,
    RING_KERNEL,
    TOTALS,
    TYPE1,
    TYPE2,
    cells,
    lattice,
    power,
    reference_system,
    state,
    totals,
    values,
)
from tolerances import approx

import fes_core as fes

ROUGH = values(CASES["rough ring"]["dos"])


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_reference_values(case):
    system = reference_system(case)
    found = state(system, case["temperature"])
    for name in ("particles", *TOTALS):
        assert found[name] == approx(case[name], rel=1e-11)
    free_energy = case["energy"] - case["temperature"] * case["entropy"]
    assert found["free_energy"] == approx(free_energy, rel=1e-10)
    assert_allclose(
        system.profiles(case["temperature"])["particles"], case["cell_particles"], 1e-11
    )


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_fixed_chemical_potential_gives_the_same_state(case):
    keys = {"statistics": case["statistics"], "band": power(case["band_exponent"])}
    keys["filling"] = {"chemical_potential": case["chemical_potential"]}
    ring = case["interaction"] == "paper ring"
    system = (
        lattice([len(case["dos"])], values(case["dos"]), **keys)
        if ring
        else cells(case["interaction"], case["dos"], **keys)
    )
    found = state(system, case["temperature"])
    for name in ("particles", *TOTALS):
        assert found[name] == approx(case[name], rel=1e-10)


@pytest.mark.parametrize("statistics", ["fermi", "bose"])
@pytest.mark.parametrize("temperature", 10.0 ** np.arange(-4, 5))
def test_uniform_ring_is_an_ideal_gas_with_shifted_mu(temperature, statistics):
    found = state(
        lattice([9], {"kind": "constant", "value": 2}, statistics=statistics), temperature
    )
    alpha = 2 * (2 + 2 * sum(math.exp(-(d - 1) / 3) / d for d in range(1, 5)))
    with mpmath.workdps(40):
        # In a flat band bosons and fermions have the same entropy; μ differs by E_F.
        t, bose_fugacity = mpmath.mpf(temperature), -mpmath.expm1(-1 / mpmath.mpf(temperature))
        mu = t * mpmath.log(bose_fugacity)
        thermal = (
            t**2 * mpmath.polylog(2, bose_fugacity)
            if t > 1
            else t**2 * mpmath.pi**2 / 6 + mu - t**2 * mpmath.polylog(2, mpmath.exp(-1 / t))
        )
        entropy = (2 * thermal - mu) / t
        heat_capacity = 2 * thermal / t - 1 / (t * mpmath.expm1(1 / t))
    shift = alpha + (statistics == "fermi")
    expected = [
        float(mu) + shift,
        *(18 * float(x) for x in (thermal + shift / 2, entropy, heat_capacity)),
    ]
    assert_allclose(found[TOTALS].astype(float), expected, 1e-10)


@pytest.mark.parametrize("band", [{"kind": "flat"}, power(0.5), power(-0.5), BUMPY_BAND])
@pytest.mark.parametrize("temperature", [1e-4, 1e-2, 1, 1e2, 1e4])
def test_cold_start_and_heat_capacity_from_entropy(band, temperature):
    system = lattice([8], ROUGH, band=band)
    entropy = [state(system, temperature * math.exp(s))["entropy"] for s in (-1e-3, 1e-3)]
    found = state(system, temperature)
    assert found["residual"] < 1e-11
    assert found["heat_capacity"] == approx(np.diff(entropy)[0] / 2e-3, rel=2e-6, abs=1e-10)


def test_a_sweep_gives_what_cold_starts_give():
    system, temperatures = lattice([8], ROUGH), np.geomspace(1e-3, 1e3, 90)
    cold = [totals(system, temperature)[0] for temperature in temperatures[::7]]
    assert_allclose(totals(system, temperatures)[::7], cold, 1e-10)


@pytest.mark.parametrize("statistics", ["fermi", "bose"])
def test_a_cell_without_states_is_as_good_as_absent(statistics):
    matrix = [[0.2, 0.15, 0.1], [0.15, 1, 0.05], [0.1, 0.05, 0.2]]
    system = cells(matrix, [0.5, 0, 1], statistics=statistics, potential=values([0, -5, 0]))
    without = cells(TYPE1, [0.5, 1], statistics=statistics)
    assert_allclose(totals(system, [0.01, 1]), totals(without, [0.01, 1]), 1e-11)
    assert system.profiles(1)["particles"][1] == 0


@pytest.mark.parametrize("statistics", ["fermi", "bose"])
def test_dilute_gas_keeps_its_relative_accuracy(statistics):
    potential, dos = np.array([0.3, -0.2]), np.array([0.5, 1])
    keys = {"filling": {"particles": 1e-14}, "potential": values(potential)}
    system = cells(TYPE1, dos, statistics=statistics, **keys)
    weights = 0.4 * dos * np.exp(-potential / 0.4)
    shares, found = weights / weights.sum(), state(system, 0.4)
    assert_allclose(system.profiles(0.4)["particles"], 1e-14 * shares, 1e-11)
    assert found["chemical_potential"] == approx(0.4 * math.log(1e-14 / weights.sum()), rel=1e-12)
    variance = shares @ potential**2 - (shares @ potential) ** 2
    assert found["heat_capacity"] / 1e-14 == approx(1 + variance / 0.4**2, rel=1e-10)


@pytest.mark.parametrize("unit", [1.602e-19, 1e-3, 1e12])
@pytest.mark.parametrize(
    "name", ["two cells, type 2", "two cells, square-root band", "two cells, bosons"]
)
def test_any_unit_of_energy(name, unit):
    case = CASES[name]
    system = cells(
        np.array(case["interaction"]) * unit,
        np.array(case["dos"]) / unit ** (1 + case["band_exponent"]),
        band=power(case["band_exponent"]),
        statistics=case["statistics"],
        filling={"fermi_energy": unit},
    )
    found = totals(system, case["temperature"] * unit)[0] / [unit, unit, 1, 1]
    assert_allclose(found, [case[name] for name in TOTALS], 1e-11)


def test_a_constant_potential_only_shifts_energies():
    shifted = cells(TYPE2, [0.5, 1], potential={"kind": "constant", "value": -7})
    assert_allclose(
        totals(shifted, 0.4), totals(cells(TYPE2, [0.5, 1]), 0.4) + [-7, -10.5, 0, 0], 1e-12
    )


@pytest.mark.parametrize("temperature", [1e-3, 0.1, 10])
def test_flat_band_bosons_are_fermions_with_less_repulsion(temperature):
    dos, matrix = np.array([0.5, 1, 2]), np.array([[3, 1, 0.5], [1, 2, 0.3], [0.5, 0.3, 1.5]])
    trap = {"potential": values([0, 0.4, 2])}
    bosons = cells(matrix, dos, statistics="bose", **trap)
    fermions = cells(matrix - np.diag(1 / dos), dos, **trap)
    assert_allclose(totals(bosons, temperature), totals(fermions, temperature), 1e-10)


def test_cold_ideal_bosons_share_the_lowest_cells_by_their_states():
    system = cells(None, [1, 3, 2], statistics="bose", potential=values([0.5, 0.5, 0.6]))
    assert_allclose(system.profiles(1e-4)["particles"], [1.5, 4.5, 0], 1e-12, 1e-300)
    assert state(system, 1e-4)["heat_capacity"] == approx(4 * math.pi**2 / 3 * 1e-4, rel=1e-10)


def test_a_singular_interaction_among_cold_trapped_bosons():
    """With all V_ξη equal, V N is the same everywhere and the profile is the ideal gas's."""
    keys = {"statistics": "bose", "potential": values([0.3, 0.1, 0.2, 0.6, 0.15, 0.4])}
    dos, temperatures = np.linspace(0.3, 2, 6), np.geomspace(2e-4, 8e-4, 5)
    found, ideal = (totals(cells(v, dos, **keys), temperatures) for v in (np.full((6, 6), 5), None))
    assert_allclose(found, ideal + [5 * dos.sum(), 2.5 * dos.sum() ** 2, 0, 0], 1e-10)


@pytest.mark.parametrize("seed", range(40))
def test_random_systems_satisfy_the_equations(seed):
    rng = np.random.default_rng(seed)
    count, temperature = rng.integers(1, 12), 10 ** rng.uniform(-4, 4)
    root = rng.normal(size=(count, count)) * 10 ** rng.uniform(-2, 1)
    matrix, dos, potential = root @ root.T, rng.uniform(0, 4, count) ** 2, rng.normal(size=count)
    system = cells(matrix, dos, potential=values(potential))
    mu, numbers = (
        state(system, temperature)["chemical_potential"],
        system.profiles(temperature)["particles"],
    )
    field = mu - potential - matrix @ numbers
    assert_allclose(
        temperature * dos * np.logaddexp(0, field / temperature), numbers, 0, 1e-8 * dos.sum()
    )
    assert numbers.sum() == approx(dos.sum(), rel=1e-12)


def test_results_have_the_same_bits_in_any_batch():
    for keys in ({}, {"band": power(0.5)}, {"statistics": "bose"}):
        few, many = (
            lattice([20], ensemble={"realizations": count, "seed": 3}, **keys).thermodynamics(
                [0.5, 0.6, 3]
            )
            for count in (1, 45)
        )
        assert few.equals(many[:3])


def test_ensemble_is_the_mean_and_standard_error():
    system = lattice([5], ensemble={"realizations": 30}, interaction=RING_KERNEL)
    states, ensemble = system.thermodynamics([0.5, 2]), system.ensemble([0.5, 2])
    for name in TOTALS:
        each = states[name] / (1 if name == "chemical_potential" else states["particles"])
        groups = each.groupby(states["temperature"])
        assert_allclose(ensemble[f"{name}_mean"], groups.mean(), 1e-13)
        assert_allclose(ensemble[f"{name}_sem"], groups.sem(), 1e-11)
    assert np.isnan(lattice([5]).ensemble(1)["energy_sem"][0])


def test_a_state_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr("fes_core.solve.newton._NEWTON_STEPS", 1)
    monkeypatch.setattr("fes_core.solve.newton._GUARDED_STEPS", 1)
    monkeypatch.setattr("fes_core.solve.newton._DESCENT_STEPS", 1)
    with pytest.raises(
        fes.SolveError, match="realization 0, temperature 0.5: [^;]* not converge[^;]*$"
    ):
        lattice([8], ROUGH).thermodynamics(0.5)


@pytest.mark.parametrize("c, pressure", [(1, 0.74086804397), (10, 0.47200026356)])
def test_yang_and_yangs_pressure_of_the_lieb_liniger_gas(c, pressure):
    """Cells are momenta, with U = k² and V = −2c/(c² + (k − k′)²); then ΣN_ξ is the pressure."""
    k, step = np.linspace(-7, 7, 281, retstep=True)
    matrix, dos = -2 * c / (c**2 + (k - k[:, None]) ** 2), np.full(281, step / (2 * np.pi))
    gas = cells(matrix, dos, potential=values(k**2), filling={"chemical_potential": 1})
    assert state(gas, 1)["particles"] == approx(pressure, abs=1e-11)
