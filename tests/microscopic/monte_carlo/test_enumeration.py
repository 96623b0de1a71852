"""Both ensembles, and states that a chain seldom visits, against every state of small systems."""

import itertools

import numpy as np
import pytest
from glasses import every_state, glass, hamiltonian
from numpy.testing import assert_allclose
from scipy.special import expit, softmax
from systems import SINGLE_LEVEL, UNITS, cells, state, values
from tolerances import approx

import fes_core as fes
from fes_core.microscopic.monte_carlo.comparison import compare
from fes_core.microscopic.monte_carlo.sampling import Chains
from fes_core.microscopic.sites import make_sites

pytestmark = pytest.mark.filterwarnings("ignore:.*may not be the only one")


def exact(states, energies, temperature, mu=0.0):
    """U/N, C_V/N and the occupations. C_V is a finite difference along constant ⟨N⟩."""
    numbers = states.sum(axis=1)

    def means(temperature, mu):
        weights = softmax((mu * numbers - energies) / temperature)
        return weights @ np.column_stack([energies, numbers, states])

    energy, particles, *profile = means(temperature, mu)
    h = 1e-5 * temperature
    by_t = (means(temperature + h, mu) - means(temperature - h, mu)) / (2 * h)
    by_mu = (means(temperature, mu + h) - means(temperature, mu - h)) / (2 * h)
    heat_capacity = by_t[0] - (by_mu[0] * by_t[1] / by_mu[1] if np.ptp(numbers) else 0)
    return energy / particles, heat_capacity / particles, np.array(profile)


def scores(matrix, levels, filling, temperature, sweeps, seed):
    """Whether a run is equilibrated, and how many errors off its U, C_V and occupations are."""
    states = np.array(list(itertools.product((0.0, 1.0), repeat=len(levels))))
    if "particles" in filling:
        states = states[states.sum(axis=1) == filling["particles"]]
    energies = states @ levels + (states @ matrix * states).sum(axis=1) / 2
    expected = exact(states, energies, temperature, filling.get("chemical_potential", 0))
    keys = {"band": SINGLE_LEVEL, "potential": values(levels), "filling": filling}
    (sample,) = cells(matrix, np.ones(len(levels)), **keys)._context(1).samples()
    run = compare(sample, temperature, 1, sweeps, seed)
    names = ("energy", "heat_capacity", "cell_particles")
    found = [(run[q] - x) / run[f"{q}_error"] for q, x in zip(names, expected, strict=True)]
    return run["equilibrated"][0], np.abs([found[0][0], found[1][0], *found[2]])


@pytest.mark.parametrize("fixed", ["particles", "chemical_potential"])
@pytest.mark.parametrize("count", [6, pytest.param(150, marks=pytest.mark.slow)])
def test_error_bars_cover_random_systems_warm_and_cold(fixed, count):
    trusted = []
    for seed in range(count):
        rng = np.random.default_rng(seed)
        size, temperature = rng.integers(3, 9), 10 ** rng.uniform(-1.3, 0)
        matrix = np.triu(rng.uniform(0, 1, (size, size)), 1) * rng.choice([0, 0.3, 1, 2])
        value = int(rng.integers(1, size)) if fixed == "particles" else rng.uniform(-0.5, 1.5)
        system = matrix + matrix.T, rng.uniform(-1, 1, size), {fixed: value}
        equilibrated, z = scores(*system, temperature, 4000, seed)
        if equilibrated:
            assert z.max() < 4.5, seed
            trusted.append(z[:3])
    assert len(trusted) > count / 3
    assert np.mean(np.less(trusted, 2)) > 0.85 and np.mean(np.less(trusted, 0.5)) < 0.75


def test_an_excitation_that_the_chain_never_visits():
    def row(levels):
        keys = {"band": SINGLE_LEVEL, "filling": {"particles": 1}, "ensemble": {"seed": 1}}
        system = cells(None, np.ones(len(levels)), potential=values(levels), **keys)
        return system.monte_carlo(1).iloc[0]

    found = row([0, 0.2, 13])
    assert found["equilibrated"]
    assert abs(found["heat_capacity"] - 0.0101078) < 3 * found["heat_capacity_error"] < 0.01
    assert row([0, 0.2])["heat_capacity_error"] < 1e-4  # there is no such state to allow for


@pytest.mark.parametrize("filling", [{"particles": 3}, {"chemical_potential": 0}])
@pytest.mark.parametrize("seed", range(3))
def test_a_valley_that_no_chain_cools_into_is_not_overlooked(filling, seed):
    """Either of two pairs is filled, with a barrier of 15 T. A third pair keeps a chain moving."""
    matrix = np.zeros((6, 6))
    matrix[:2, 2:4] = matrix[4, 5] = 2
    levels = np.array([-1.5, -1.5, -1.3, -1.3, -1, -0.95])
    equilibrated, z = scores(matrix + matrix.T, levels, filling, 0.1, 20_000, seed)
    assert not equilibrated or z.max() < 4


def test_the_allowance_does_not_widen_the_errors_of_a_large_run():
    sites = make_sites(
        *glass({"kind": "lattice", "shape": [10, 10]})._context().samples(), 1, 50, np.ones(100)
    )
    chains = Chains(sites, sites.energy, np.array([0.3]), 4000, np.random.SeedSequence(0))
    assert chains.equilibrated
    for widened, plain in zip(chains.per_particle(), (chains.energy, chains.variance), strict=True):
        assert 50 * widened.error == approx(plain.error, rel=0.03)


def test_four_dangling_bonds_at_a_fixed_mu():
    system = fes.System(
        units=UNITS,
        geometry={"kind": "points", "x": [0, 0, 2.688, 0.384], "y": [0.768, 1.536, 0.768, 1.536]},
        interaction={
            "kind": "screened",
            "kappa": 0.25713652688,
            "screening_length": 5,
            "onsite": 0,
        },
        band=SINGLE_LEVEL,
        filling={"chemical_potential": 0.32},
    )
    found, row = system.monte_carlo_profiles("77 K"), system.monte_carlo("77 K").iloc[0]
    off = abs(found["particles"] - [0.5734, 0.3822, 1, 0.3921])
    assert (off < 4 * found["particles_error"]).all() and off.max() < 0.02 and row["equilibrated"]
    assert row["particles"] == approx(found["particles"].sum())
    assert row["particles_fes"] == approx(found["particles_fes"].sum())


def test_levels_at_mu_are_filled_independently():
    keys = {"band": SINGLE_LEVEL, "filling": {"chemical_potential": 0}}
    row = cells(None, [1], **keys).monte_carlo(1, 2).iloc[0]
    assert abs(row["particles"] - 1) < 4 * row["particles_error"] < 0.02 and row["equilibrated"]


@pytest.mark.parametrize("mu", [-1.5, 2])
def test_an_ideal_gas_in_a_wide_band(mu):
    system = cells(None, [1], filling={"chemical_potential": mu})
    row, levels = (
        system.monte_carlo(0.5, 8, 400_000 if mu < 0 else 20_000).iloc[0],
        (np.arange(400) + 0.5) / 8,
    )
    filled = expit((mu - levels) / 0.5)
    spread = filled * (1 - filled)
    variance = spread @ (levels - np.average(levels, weights=spread)) ** 2
    expected = {"particles": filled.sum(), "energy": np.average(levels, weights=filled)}
    for name, value in (expected | {"heat_capacity": variance / 0.25 / filled.sum()}).items():
        assert abs(row[name] - value) < 4 * row[f"{name}_error"] < 0.15 * value
        assert row[f"{name}_fes"] == approx(value, rel=0.02)
    assert row["particles_fes"] == approx(8 * state(system, 0.5)["particles"])


def test_replica_exchange_at_a_fixed_mu():
    system = glass(filling={"chemical_potential": 0.4})
    expected = exact(*every_state(*hamiltonian(system, 0)), 0.08, 0.4)
    sites = make_sites(*system._context().samples(), 1, 9, np.ones(16))
    ladder = np.geomspace(0.08, 0.4, 4)
    chains = Chains(sites, sites.energy, ladder, 10_000, np.random.SeedSequence(0))
    found = *chains.per_particle(), chains.profile
    for estimate, value, unit in zip(found, expected, (1, 0.08**2, 1), strict=True):
        assert np.all(abs(estimate.mean - unit * value) < 4 * estimate.error)
    assert chains.equilibrated and chains.profile.error.max() < 0.02


def test_the_level_density_counts_from_the_given_mu():
    system, edges = glass(filling={"chemical_potential": 0.4}), np.linspace(-3, 3, 13)
    potential, matrix = hamiltonian(system, 0)
    states, energies = every_state(potential, matrix)
    weights = softmax((0.4 * states.sum(axis=1) - energies) / 0.3)
    levels = potential + (states - 0.5) @ matrix - 0.4
    expected = np.histogram(levels, edges, weights=weights[:, None] + 0 * levels)[0] / (16 * 0.5)
    found = system.monte_carlo_level_density(0.3, edges)
    assert_allclose(found["density_mean"], expected, atol=0.02)


@pytest.mark.notes("is not equilibrated", "below")
def test_a_sample_that_stays_empty_has_nothing_per_particle():
    keys = {"band": SINGLE_LEVEL, "filling": {"chemical_potential": -40}}
    row = cells(None, [1, 1], **keys).monte_carlo(1, sweeps=250).iloc[0]
    assert row["particles"] == 0 and np.isnan(row["energy"]) and not row["equilibrated"]


@pytest.mark.notes("equilibrated")
def test_any_number_of_sweeps_is_accepted_as_in_release_30043a6():
    """One particle on two levels that are T apart has the mean energy T/(1 + e)."""
    system = fes.System(
        geometry={"kind": "cells", "count": 2},
        interaction={"kind": "none"},
        band={"kind": "single_level"},
        potential={"kind": "values", "values": [0, 1]},
        filling={"particles": 1},
    )
    row = system.monte_carlo(1, sweeps=1).iloc[0]
    assert abs(row["energy"] - 1 / (1 + np.e)) < 4 * row["energy_error"] < 1
