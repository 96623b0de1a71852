"""Kernels that are not semidefinite: the result is a minimum, flagged if maybe not unique."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, spence
from systems import SINGLE_LEVEL, TYPE2, cells, constant, lattice, state, values
from tolerances import approx

import fes_core as fes
from fes_core.model.geometry import Lattice
from fes_core.model.interactions.coupling import couple
from fes_core.model.interactions.kernel import Coulomb

pytestmark = pytest.mark.filterwarnings("ignore:rows with unique")
FLUCTUATES = pytest.mark.notes("mean field fails")


def free_energy(numbers, dos, matrix, temperature):
    """F(N_ξ) of flat-band fermions, for rows of particle numbers."""
    fugacity = np.expm1(numbers / (dos * temperature))
    ideal = temperature * numbers * np.log(fugacity) + temperature**2 * dos * spence(1 + fugacity)
    return ideal.sum(axis=-1) + 0.5 * np.einsum("...i,ij,...j", numbers, matrix, numbers)


def test_the_symmetric_saddle_is_left():
    system = cells([[0, 3], [3, 0]], [1, 1])
    with pytest.warns(fes.FesWarning, match="unique"):
        found = state(system, 0.2)
    assert found["free_energy"] == approx(1.9342, abs=5e-5)
    assert not found["unique"]
    assert system.profiles(0.2)["particles"].max() > 1.99


@pytest.mark.parametrize("unit", [1.602e-19, 1e12])
def test_the_saddle_is_left_in_any_unit(unit):
    matrix, dos = unit * np.array([[0, 3], [3, 0]]), [1 / unit] * 2
    found = state(cells(matrix, dos, filling={"particles": 2}), 0.2 * unit)
    assert found["free_energy"] / unit == approx(1.9342, abs=5e-5)


def test_uniqueness_is_shown_for_type_2_and_at_high_temperature():
    assert cells(TYPE2, [0.5, 1]).thermodynamics([1e-4, 0.4, 100])["unique"].all()
    assert state(cells([[0, 3], [3, 0]], [1, 1]), 6)["unique"]


@pytest.mark.parametrize("seed", range(12))
def test_three_cells_reach_the_lowest_free_energy_of_a_grid(seed):
    rng = np.random.default_rng(seed)
    dos, half, temperature = rng.uniform(0.5, 2, 3), rng.normal(size=(3, 3)), rng.uniform(0.1, 1)
    grid = np.random.default_rng(0).dirichlet([0.4] * 3, 40_000).clip(1e-12) * dos.sum()
    lowest = free_energy(grid, dos, half + half.T, temperature).min()
    assert (
        lowest - 0.02 < state(cells(half + half.T, dos), temperature)["free_energy"] < lowest + 1e-9
    )


@pytest.mark.parametrize("shape", [[12], [24, 24]])
def test_a_uniform_lattice_orders_into_a_stable_pattern(shape):
    neighbours = {"kind": "table", "r": [0, 1, 1.1], "v": [0, 1, 0]}
    system = lattice(shape, {"kind": "constant", "value": 1}, interaction=neighbours)
    numbers = system.profiles(0.5)["particles"].to_numpy()
    root = np.sqrt(-np.expm1(-numbers / 0.5))
    projector = np.eye(len(root)) - np.outer(root, root) / (root @ root)
    hessian = np.eye(len(root)) + np.outer(root, root) * system.exclusion_matrix()
    assert np.linalg.eigvalsh(projector @ hessian @ projector)[0] > -1e-9
    assert numbers.max() > 3 * numbers.min()


def test_other_temperatures_do_not_choose_the_minimum():
    system = cells([[0, 3], [3, 0]], [1, 1.2], potential=values([0, 0.15]))
    swept = system.thermodynamics(np.linspace(0.1, 3, 8))["free_energy"]
    assert_allclose(swept[0], state(system, 0.1)["free_energy"], 1e-12)


def test_collapse_at_fixed_chemical_potential_is_an_error():
    with pytest.raises(fes.SolveError, match="collapse"):
        cells([[-3]], [1], filling={"chemical_potential": 1}).thermodynamics(1)


def efros(side, realizations=1, **keys):
    keys = {"potential": {"kind": "uniform", "mean": 0, "width": 2}} | keys
    return fes.System(
        geometry={"kind": "lattice", "shape": [side, side]},
        interaction={"kind": "coulomb", "kappa": 1},
        band=SINGLE_LEVEL,
        background=constant(0.5),
        ensemble={"realizations": realizations, "seed": 1},
        **keys,
    )


@pytest.mark.parametrize("side, temperature", [(6, 1e-4), (10, 0.02), (10, 1e-9)])
@pytest.mark.slow
def test_a_clean_glass_freezes_into_madelungs_checkerboard(side, temperature):
    found = state(efros(side, potential=constant(0)), temperature)
    assert found["energy"] / side**2 == approx(-1.615542627 / 8, rel=1e-8)


@pytest.mark.parametrize(
    "temperature", [pytest.param(0.1, marks=FLUCTUATES), pytest.param(0.02, marks=FLUCTUATES), 1e-5]
)
def test_a_glass_is_a_converged_minimum(temperature):
    system = efros(24)
    profile, potential = system.profiles(temperature), system.cells()["potential"].to_numpy()
    mu, numbers = state(system, temperature)["chemical_potential"], profile["particles"].to_numpy()
    matrix = couple(Lattice((24, 24)), Coulomb(1, 0)).matrix()
    field = mu - potential - matrix @ (numbers - 0.5)
    assert_allclose(numbers, expit(field / temperature), 0, 1e-10)
    assert numbers.sum() == approx(288, rel=1e-12)
    root = np.sqrt(numbers * (1 - numbers) / temperature)
    assert np.linalg.eigvalsh(np.eye(576) + np.outer(root, root) * matrix)[0] > 0


@FLUCTUATES
def test_cooling_goes_lower_than_a_quench():
    """Descents from equal fields, at T and through 16 T and 4 T, reached these free energies."""
    found = efros(16, 16).thermodynamics(0.02)["free_energy"].mean() / 256
    assert found < -0.33847
    assert efros(16, 8).thermodynamics(0.001)["free_energy"].mean() / 256 < -0.33371


@FLUCTUATES
@pytest.mark.parametrize("side", [10, 24])
@pytest.mark.slow
def test_a_glass_has_the_same_bits_in_any_batch_and_sweep(side):
    together = efros(side, 3).thermodynamics([0.02, 0.05, 0.3])
    assert together.iloc[0].equals(state(efros(side), 0.02))
