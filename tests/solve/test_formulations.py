"""The paper's own route as a second method, Wu's equations, and the homogeneous limit."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from systems import CASES, TYPE2, cells, reference_system, state
from tolerances import approx

import fes_core as fes


@pytest.mark.parametrize("name", ["two cells, type 2", "rough ring", "two cells, bosons"])
@pytest.mark.slow
def test_three_formulations_agree_and_converge_to_the_grid_free_result(name):
    case = CASES[name]
    system, temperature = reference_system(case), case["temperature"]
    fermi, bose, wu = (system.solve_on_grid(temperature, f, 100) for f in ("fermi", "bose", "wu"))
    assert_allclose(bose, fermi, 1e-9)
    assert_allclose(wu, fermi, 1e-9)
    coarse, fine = (system.solve_on_grid(temperature, "fermi", count) for count in (200, 400))
    errors = [abs(found["energy"][0] / case["energy"] - 1) for found in (coarse, fine)]
    assert errors[0] / errors[1] == approx(4, rel=0.1)
    assert_allclose((4 * fine["particles"] - coarse["particles"]) / 3, case["cell_particles"], 1e-5)


def test_exclusion_matrix_is_not_symmetric():
    assert_allclose(cells(TYPE2, [0.5, 1]).exclusion_matrix(), [[0, 0.5], [1, 0]])


@pytest.mark.parametrize("x", [-4, 0.1, 3])
def test_wu_gives_bosons_semions_and_fermions(x):
    def population(alpha):
        return fes.solve_wu([[alpha]], [7], [x], 1, 0)["population"][0]

    assert population(1) == approx(1 / (math.exp(x) + 1), rel=1e-11)
    assert population(0.5) == approx((0.25 + math.exp(2 * x)) ** -0.5, rel=1e-11)
    if x > 0:
        assert population(0) == approx(1 / math.expm1(x), rel=1e-10)
    else:
        with pytest.raises(fes.SolveError):
            population(0)


@pytest.mark.parametrize("seed", range(5))
def test_splitting_a_species_changes_nothing(seed):
    """Eqs. relalphasgen and ansatz: α_ij = a_ij G_i + s_i δ_ij; the last species is cut in two."""
    rng = np.random.default_rng(seed)
    a, own = rng.uniform(0, 0.2, (3, 3)), rng.uniform(0.3, 1.5, 3)
    states, energies, share = rng.uniform(1, 2, 3), rng.uniform(0, 2, 3), rng.uniform(0.1, 0.9)
    parent = [0, 1, 2, 2]
    split_states = states[parent] * [1, 1, share, 1 - share]
    alpha = a * states[:, None] + np.diag(own)
    split = a[np.ix_(parent, parent)] * split_states[:, None] + np.diag(own[parent])
    whole = fes.solve_wu(alpha, states, energies, 0.7, 0.2)
    parts = fes.solve_wu(split, split_states, energies[parent], 0.7, 0.2)
    assert_allclose(parts["population"], whole["population"][parent], 1e-10)
    copied = fes.solve_wu(alpha[np.ix_(parent, parent)], split_states, energies[parent], 0.7, 0.2)
    assert list(copied["population"]) != approx(list(whole["population"][parent]), rel=1e-3)


def test_our_exclusion_matrix_obeys_the_splitting_rules():
    matrix = np.array([[0.9, 0.2], [0.2, 0.4]])
    whole, split = cells(matrix, [1, 2]), cells(matrix[np.ix_([0, 1, 1], [0, 1, 1])], [1, 0.5, 1.5])
    alpha, parts = whole.exclusion_matrix(), split.exclusion_matrix()
    assert_allclose(parts[0, 1:], alpha[0, 1])
    assert_allclose(parts[1:].sum(axis=0), alpha[1, [0, 1, 1]])
    assert state(split, 0.5)["heat_capacity"] == approx(
        state(whole, 0.5)["heat_capacity"], rel=1e-12
    )


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize(
    "gamma, length", [(0, 3), (1, 3), (2, 0.4), (2.5, 3), (3, 3), (6, 3), (6, math.inf)]
)
def test_interaction_integral_matches_quadrature(dimension, gamma, length):
    def shell(r):
        held = max(r, 0.5)
        return (
            (2, 2 * math.pi * r, 4 * math.pi * r**2)[dimension - 1]
            * math.exp(-held / length)
            / held**gamma
        )

    expected = 1.3 * sum(
        quad(shell, *ends, epsabs=0, epsrel=1e-12)[0] for ends in ((0, 0.5), (0.5, math.inf))
    )
    found = fes.interaction_integral(
        dimension, kappa=1.3, gamma=gamma, screening_length=length, cutoff=0.5
    )
    assert found == approx(expected, rel=1e-10)


def test_interaction_integral_without_a_cutoff_or_screening():
    assert fes.interaction_integral(3, screening_length=2) == approx(16 * math.pi)
    for keys in ({"cutoff": 1}, {"gamma": 3, "screening_length": 1}):
        with pytest.raises(fes.InputError, match="diverges"):
            fes.interaction_integral(3, **keys)


def test_the_infinite_system_is_the_limit_of_fine_lattices():
    def system(geometry, spacing):
        kernel = {"kind": "screened", "gamma": 0, "screening_length": 1 / spacing}
        return fes.System(
            geometry=geometry, interaction=kernel, dos={"kind": "constant", "value": 2 * spacing}
        )

    infinite = state(system({"kind": "homogeneous", "dimension": 1}, 1), 0.5)
    assert infinite["chemical_potential"] == approx(0.5 * math.log(math.expm1(2)) + 4)
    fine = state(system({"kind": "lattice", "shape": [4000]}, 0.01), 0.5)
    assert fine["energy"] / 40 == approx(infinite["energy"], rel=2e-5)
