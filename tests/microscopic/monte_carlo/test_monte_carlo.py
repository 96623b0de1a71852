"""Monte Carlo against full enumeration, and its error bars against their promise."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from systems import TYPE2, cells, power, state, values
from tolerances import approx

import fes_core as fes
from fes_core.figures.validity import fit_law
from fes_core.microscopic.estimates import estimate
from fes_core.microscopic.monte_carlo.comparison import compare

MATRIX, DOS, POTENTIAL = np.array([[0.8, 1.0], [1.0, 0.3]]), [0.5, 1], [0.2, 0]


def enumerate_exactly(temperature, scale, particles, levels):
    """U/N, C_V/N and N_0/M over every way to place the particles."""
    cell = np.repeat([0, 1], [len(ladder) for ladder in levels])
    energy = np.concatenate(levels) + np.take(POTENTIAL, cell)
    states = np.array(list(itertools.combinations(range(len(cell)), particles)))
    total = energy[states].sum(axis=1)
    for i, j in itertools.combinations(range(particles), 2):
        total += MATRIX[cell[states[:, i]], cell[states[:, j]]] / scale
    weight = np.exp(-(total - total.min()) / temperature)
    weight /= weight.sum()
    mean = weight @ total
    heat_capacity = weight @ (total - mean) ** 2 / temperature**2
    return (
        mean / particles,
        heat_capacity / particles,
        weight @ (cell[states] == 0).sum(axis=1) / scale,
    )


@pytest.mark.slow
def test_error_bars_cover_the_exact_values_as_often_as_they_should():
    exact = enumerate_exactly(0.6, 2, 3, [(np.arange(60 * dos) + 0.5) / (2 * dos) for dos in DOS])
    (sample,) = cells(MATRIX, DOS, potential=values(POTENTIAL))._context(1).samples()
    runs = [compare(sample, 0.6, 2, 5000, seed) for seed in range(200)]
    for name, expected in zip(("energy", "heat_capacity", "cell_particles"), exact, strict=True):
        z = np.array([(run[name][0] - expected) / run[f"{name}_error"][0] for run in runs])
        # Each bound is about three standard deviations of its statistic, for 200 runs.
        assert 0.58 < (abs(z) < 1).mean() < 0.79
        assert (abs(z) < 2).mean() > 0.9
        assert abs(z.mean()) < 0.25
    assert np.mean([run["equilibrated"][0] for run in runs]) > 0.95


@pytest.mark.parametrize(
    "band, ladder",
    [
        (power(1), lambda density: np.sqrt(2 * (np.arange(120 * density / 4) + 0.5) / density)),
        (
            {"kind": "table", "energy": [0, 3], "weight": [0, 3]},
            lambda density: np.sqrt(2 * (np.arange(4.5 * density) + 0.5) / density),
        ),
    ],
    ids=["power", "table"],
)
def test_other_bands_match_enumeration(band, ladder):
    system = cells(MATRIX, DOS, potential=values(POTENTIAL), band=band)
    found = system.monte_carlo(0.4, 4, 400_000).iloc[0]
    energy, heat_capacity, _ = enumerate_exactly(0.4, 4, 3, [ladder(4 * dos) for dos in DOS])
    assert abs(found["energy"] - energy) < 4 * found["energy_error"] < 0.01
    assert abs(found["heat_capacity"] - heat_capacity) < 4 * found["heat_capacity_error"] < 0.05


@pytest.mark.slow
def test_the_model_approaches_fes_as_one_over_the_scale():
    system = cells(TYPE2, [0.5, 1])
    found = system.monte_carlo(1, [4, 16], 100_000)
    assert_allclose(found["energy_fes"], state(system, 1)["energy"] / 1.5)
    assert_allclose((found["energy_fes"] - found["energy"]) * found["scale"], 0.2, atol=0.04)
    assert found.equals(system.monte_carlo(1, [4, 16], 100_000))


def test_errors_allow_for_autocorrelation():
    noise = np.random.default_rng(0).standard_normal((4, 20_000))
    found = estimate(lfilter([1], [1, -0.9], noise))
    assert found.error == approx(10 / noise.size**0.5, rel=0.15)
    assert found.converged


def test_chains_that_disagree_are_flagged():
    noise = np.random.default_rng(0).standard_normal((4, 250))
    assert not estimate(noise + [[0], [0], [0], [1]]).converged
    system = cells(3 * (1 - np.eye(6)), np.ones(6))  # six deep wells of equal energy
    with pytest.warns(fes.FesWarning) as said:
        found = system.monte_carlo(0.3, 8, 1000)
    assert not found["equilibrated"][0] and "not equilibrated" in str(said[0].message)
    assert not found["unique"][0] and "may not be the only one" in str(said[1].message)


def test_bosons_are_refused():
    with pytest.raises(fes.InputError, match="only fermions"):
        cells(TYPE2, DOS, statistics="bose").monte_carlo(1, 2)


def test_the_fitted_law():
    scale = np.array([2, 8, 32])
    law = fit_law(scale, -12.4 / scale, np.full(3, 1e-3))
    assert (law.coefficient, law.valid_from) == (approx(-12.4), 13)
    assert fit_law(scale, np.array([0.1, 0.02, 3]), np.array([0.01, 0.01, 0.5])).valid_from > 32
