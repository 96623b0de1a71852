"""Replica exchange and the particles' level density, against every state of small glasses."""

import numpy as np
import pytest
from glasses import SCATTERED, every_state, glass, hamiltonian
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import expit, softmax
from systems import cells
from tolerances import approx

import fes_core as fes
from fes_core.microscopic.monte_carlo.sampling import Chains
from fes_core.microscopic.sites import make_sites

pytestmark = pytest.mark.filterwarnings("ignore:.*may not be the only one", "ignore:.*unique = F")


def exact(system, realization, temperature):
    potential, matrix = hamiltonian(system, realization)
    states, energies = every_state(potential, matrix, len(potential) // 2)
    weights = softmax(-energies / temperature)
    levels = potential + (states - 0.5) @ matrix
    return weights @ energies, weights @ (energies - weights @ energies) ** 2, weights, levels


@pytest.mark.slow
def test_error_bars_on_a_ladder_cover_the_exact_values_as_often_as_they_should():
    system, ladder = glass(), np.geomspace(0.08, 0.4, 4)
    energy, variance, *_ = exact(system, 0, ladder[0])
    sites = make_sites(*system._context().samples(), 1, 8, np.ones(16))
    runs = [
        Chains(sites, sites.energy, ladder, 1500, np.random.SeedSequence(k)) for k in range(150)
    ]
    for name, expected in (("energy", energy - sites.constant), ("variance", variance)):
        z = np.array([(x.mean - expected) / x.error for x in (getattr(run, name) for run in runs)])
        # Each bound is about three standard deviations of its statistic, for 150 runs.
        assert 0.57 < (abs(z) < 1).mean() < 0.8 and (abs(z) < 2).mean() > 0.9
        assert abs(z.mean()) < 0.25


def test_wells_that_no_chain_leaves_are_visited_by_replicas():
    system = cells(5 * (1 - np.eye(3)), np.ones(3))  # three deep wells of equal energy
    found = system.monte_carlo_profiles(0.3, 2, 80_000)
    assert found["equilibrated"].all()
    assert (abs(found["particles"] - 1) < 4 * found["particles_error"]).all()


@pytest.mark.slow
def test_the_efros_glass_equilibrates_in_the_cold():
    system = glass({"kind": "lattice", "shape": [16, 16]})
    row = system.monte_carlo(0.03, sweeps=10_000).iloc[0]
    above = row["energy"] - system.ground_state()["energy"][0] / 128
    # U − E₀ = ∫ C_V dT, and C_V rises with T.
    assert row["equilibrated"] and 0.2 < above / (0.03 * row["heat_capacity"]) < 0.7


@pytest.mark.notes("mean field fails")
@pytest.mark.slow
def test_means_over_realizations_that_have_their_own_sites():
    system = glass(SCATTERED, 3)
    mean = system.mean_monte_carlo(0.2).iloc[0]
    energies, variances = np.array([exact(system, k, 0.2)[:2] for k in range(3)]).T / 7
    noise = 4 * system.monte_carlo(0.2)["energy_error"][0]
    assert abs(mean["energy_mean"] - energies.mean()) < noise < 0.003
    assert mean["energy_sem"] == approx(energies.std(ddof=1) / 3**0.5, abs=noise)
    assert mean["heat_capacity_mean"] == approx(variances.mean() / 0.04, rel=0.02)
    assert mean["energy_fes_mean"] == approx(system.ensemble(0.2)["energy_mean"][0])
    assert mean["equilibrated"] and mean["equilibrated_realizations"] == mean["realizations"] == 3


@pytest.mark.notes("mean field fails")
def test_the_level_density_of_the_particles():
    system, edges, expected = glass(realizations=2), np.linspace(-3, 3, 13), []
    for realization in range(2):
        *_, weights, levels = exact(system, realization, 0.3)
        mu = brentq(lambda mu, e, w: w @ expit((mu - e) / 0.3).sum(1) - 8, -9, 9, (levels, weights))
        expected.append(np.histogram(levels - mu, edges, weights=weights[:, None] + 0 * levels)[0])
    found = system.monte_carlo_level_density(0.3, edges)
    assert_allclose(found["density_mean"], np.mean(expected, axis=0) / (16 * 0.5), atol=0.015)
    assert_allclose(found["density_fes_mean"], system.level_density(0.3, edges)["density_mean"])
    with pytest.raises(fes.InputError, match="only the band single_level"):
        cells(None, [1, 1]).monte_carlo_level_density(1, edges)
