"""Wu's equations with strong mutual exclusion, against a direct search of the physical region."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy
from tolerances import approx

import fes_core as fes

STRONG = [[1, 3], [3, 1]]


def free_energy(numbers, alpha, states, energies, temperature):
    """F of each row of `numbers`, and infinity outside the physical region."""
    empty = states - numbers @ alpha.T
    is_physical = (numbers >= 0).all(axis=-1) & (empty >= -1e-12).all(axis=-1)
    n, d = np.maximum(numbers, 0), np.maximum(empty, 0)
    entropy = (xlogy(n + d, n + d) - xlogy(n, n) - xlogy(d, d)).sum(axis=-1)
    return np.where(is_physical, numbers @ energies - temperature * entropy, np.inf)


def test_the_solution_that_a_search_in_mu_misses():
    found = fes.solve_wu(STRONG, [1, 1], [0, 0.3], 0.2, particles=0.4)
    assert_allclose(found["particles"], [0.28607807, 0.11392193], atol=1e-8)
    assert found["chemical_potential"][0] == approx(0.92392858, abs=1e-8)
    again = fes.solve_wu(STRONG, [1, 1], [0, 0.3], 0.2, found["chemical_potential"][0])
    assert_allclose(again, found, 1e-11)


@pytest.mark.parametrize("fixed", ["particles", "chemical_potential"])
@pytest.mark.parametrize("count", [2, 3])
def test_no_physical_state_has_a_lower_free_energy(fixed, count):
    rng = np.random.default_rng(count)
    grid = np.array(list(itertools.product(np.linspace(0, 1, 150 // count)[1:], repeat=count)))
    for _ in range(20):
        alpha = rng.uniform(-0.1, 3, (count, count)) + 0.5 * np.eye(count)
        states, energies = rng.uniform(0.5, 1.5, count), rng.uniform(0, 1, count)
        temperature, value = 10 ** rng.uniform(-2, 0), rng.uniform(0.05, 0.9)
        trials = value * grid / grid.sum(axis=1)[:, None] if fixed == "particles" else grid**2
        system = alpha, states, energies - (fixed != "particles") * value, temperature
        least = free_energy(trials, *system).min()
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            try:
                found = fes.solve_wu(alpha, states, energies, temperature, **{fixed: value})
            except fes.SolveError:
                assert least == np.inf
                continue
        w, numbers, mu = found[["w", "particles", "chemical_potential"]].to_numpy().T
        assert free_energy(numbers, *system) < least + 1e-12
        assert fixed != "particles" or numbers.sum() == approx(value, rel=1e-12)
        assert_allclose(w * numbers + alpha @ numbers, states, 1e-11)
        sides = np.log1p(w) - alpha.T @ np.log1p(1 / w), (energies - mu) / temperature
        assert_allclose(*np.array(sides)[:, numbers > 0], atol=1e-9)
        assert bool(notes) == (numbers == 0).any()


def test_many_species_that_compete_for_nearly_the_same_states():
    alpha = [[3, 0, 0, 2, 0], [0, 3, 1, 0, 2], [2, 0, 2, 2, 3], [2, 3, 3, 3, 2], [1, 3, 2, 1, 1]]
    with pytest.warns(fes.FesWarning, match="take all states"):
        found = fes.solve_wu(alpha, np.ones(5), [-66.7, -218.2, -223.9, -66.8, -190], 1, 0)
    assert_allclose(found["particles"], [0, 1 / 9, 0, 0, 1 / 3], atol=1e-6)  # a corner, as at T = 0


def test_a_species_whose_states_are_all_taken():
    with pytest.warns(fes.FesWarning, match="take all states of a species"):
        found = fes.solve_wu(STRONG, [1, 1], [0, 3], 0.2, chemical_potential=0.5)
    assert found["particles"].tolist() == approx([1 / 3, 0])


def test_a_line_of_minima_gets_a_note():
    with pytest.warns(fes.FesWarning, match="one of many minima"):
        found = fes.solve_wu(STRONG, [1, 1], [0, 0], 0.2, particles=1 / 3)
    assert_allclose(found["w"], 2)


def test_a_species_without_states():
    found = fes.solve_wu(np.eye(2), [1, 0], [0, 0.3], 0.2, particles=0.4)
    assert found["particles"].tolist() == approx([0.4, 0], rel=1e-13)
    few = fes.solve_wu(np.eye(2), [1, 1e-12], [0, 0.3], 0.2, particles=0.4)
    assert_allclose(found, few, atol=1e-10)
    with pytest.warns(fes.FesWarning, match="row of α is ignored"):
        assert fes.solve_wu(STRONG, [1, 0], [0, 0], 1, 0)["particles"].tolist() == approx([0.5, 0])
    with pytest.raises(fes.InputError, match="all are 0"):
        fes.solve_wu([[1]], [0], [0], 1, 0)


@pytest.mark.parametrize("keys", [{"particles": 0.9}, {"chemical_potential": 0.1}])
def test_a_species_whose_states_another_one_makes(keys):
    found, few = (
        fes.solve_wu([[1, 0], [-2, 1]], [1, g], [0, 0.3], 0.2, **keys) for g in (0, 1e-11)
    )
    assert_allclose(found["particles"], few["particles"], 1e-9)
    assert found["particles"].min() > 0.1


def test_only_what_has_no_solution_is_refused():
    assert fes.solve_wu(STRONG, [1, 1], [0, 0.3], 0.2, particles=0.49999)["particles"].min() > 0.24
    with pytest.raises(fes.SolveError, match=r"full at 0\.5;"):
        fes.solve_wu(STRONG, [1, 1], [0, 0.3], 0.2, particles=0.50001)
    for mu in (0, 1):
        with pytest.raises(fes.SolveError, match="without limit"):
            fes.solve_wu([[0]], [1], [0], 1, mu)
