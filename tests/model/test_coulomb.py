"""Ewald sums against Madelung's constants, and screening against Debye, Thomas and Fermi."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants, special
from systems import SINGLE_LEVEL, UNITS, constant, lattice, state, values
from tolerances import approx

import fes_core as fes
from fes_core.model.geometry import Lattice, Points
from fes_core.model.interactions.coupling import couple
from fes_core.model.interactions.kernel import Coulomb

MADELUNG = {1: 2 * np.log(2), 2: 1.615542626713, 3: 1.747564594633}
COULOMB = {"kind": "coulomb", "kappa": 1}
SILICON = {
    "units": UNITS,
    "interaction": {"kind": "coulomb", "permittivity": 11.7},
    "band": {"kind": "parabolic", "mass": 1.08},
}
ROOM = 300 * constants.k / constants.e
KAPPA = constants.e / (4 * np.pi * constants.epsilon_0 * 11.7) * 1e9


@pytest.mark.parametrize("shape", [(2,), (600,), (2, 4), (24, 24), (2, 2, 2), (10, 6, 10)])
def test_madelungs_constants(shape):
    signs = (-1.0) ** np.indices(shape).sum(axis=0).reshape(-1, 1)
    field = couple(Lattice(shape, spacing=0.5), Coulomb(3, 0.25)).apply(signs)
    assert_allclose(field, (0.25 - 6 * MADELUNG[len(shape)]) * signs, 1e-11)


@pytest.mark.parametrize(
    "shape", [(7,), (3, 5), (12, 1), (3, 4, 2), (9, 1, 1), (31, 33), (9, 10, 12)]
)
def test_periodic_points_on_a_grid_are_the_lattice(shape):
    grid, kernel = Lattice(shape, spacing=1.3), Coulomb(2, 0.7)
    points = Points(grid.positions + 17.1, grid.box, periodic=True)
    matrix = couple(points, kernel).matrix()
    assert_allclose(matrix, couple(grid, kernel).matrix(), atol=1e-12)
    assert_allclose(matrix.sum(axis=1), 0, atol=1e-12)


@pytest.mark.parametrize(
    "box, second, madelung",
    [
        (1 - np.eye(3), [1, 0, 0], MADELUNG[3]),
        ([[0, 1, 1], [1, 3, 4], [6, 1, 5]], [1, 0, 0], MADELUNG[3]),
        (1 - np.eye(3), [0.5, 0.5, 0.5], 1.638055053389),
        (np.eye(3), [0.5, 0.5, 0.5], 1.762674773071),
        ([[1.5, 0.75**0.5], [1.5, -(0.75**0.5)]], [1, 0], 1.542219721707),
    ],
    ids=["rock salt", "rock salt in a skew cell", "zinc blende", "caesium chloride", "honeycomb"],
)
def test_madelungs_constants_of_crystals(box, second, madelung):
    points = Points(np.array([np.zeros(len(second)), second]), np.array(box, float), True)
    distance = points.distances_from(np.array([0]))[0, 1]
    field = couple(points, Coulomb(1, 0)).matrix() @ [1, -1]
    assert_allclose(field * distance, [-madelung, madelung], 1e-10)


def test_a_chain_of_points_has_the_digamma_form():
    x = np.random.default_rng(0).uniform(0, 5, 6)
    fraction = abs(x - x[:, None]) / 5 + np.eye(6) / 2
    exact = -(special.digamma(fraction) + special.digamma(1 - fraction)) / 5
    np.fill_diagonal(exact, 2 * np.euler_gamma / 5)
    found = couple(Points(x[:, None], np.array([[5.0]]), True), Coulomb(1, 0)).matrix()
    projector = np.eye(6) - 1 / 6
    assert_allclose(found, projector @ exact @ projector, atol=1e-12)


def permittivity(shape, spacing, mode, temperature, **keys):
    """ε(q) = applied over total potential, for a weak wave along x; and q."""
    wave = 1e-7 * np.cos(2 * np.pi * mode * np.indices(shape)[0] / shape[0])
    geometry = {"kind": "lattice", "shape": shape, "spacing": spacing}
    system = fes.System(geometry=geometry, potential=values(wave), **keys)
    total = system.profiles(temperature)["hartree"] + wave.ravel()
    return (wave**2).sum() / (total @ wave.ravel()), 2 * np.pi * mode / (shape[0] * spacing)


@pytest.mark.parametrize("mode", [1, 2, 3])
def test_debye_screening_in_a_cube_of_silicon(mode):
    keys = SILICON | {"background": constant("1e17 cm^-3")}
    found, q = permittivity([16] * 3, 10, mode, "300 K", **keys)
    assert found == approx(1 + 4 * np.pi * KAPPA * 1e-4 / (ROOM * q**2), rel=0.01)


@pytest.mark.parametrize("mode", [1, 2])
def test_thomas_fermi_screening(mode):
    keys = SILICON | {"background": constant("1e20 cm^-3")}
    found, q = permittivity([64, 1, 1], 0.25, mode, "1 K", **keys)
    kinetic = constants.hbar**2 / (2 * 1.08 * constants.m_e * constants.e) * 1e18
    fermi_energy = kinetic * (3 * np.pi**2 * 0.1) ** (2 / 3)
    assert found == approx(1 + 6 * np.pi * KAPPA * 0.1 / (fermi_energy * q**2), rel=0.01)
    sheet = {"interaction": COULOMB, "dos": constant(0.3)}
    found, q = permittivity([32, 32], 0.5, mode, 0.01, **sheet)
    assert found == approx(1 + 2 * np.pi * 0.3 / (0.25 * q), rel=0.01)


@pytest.mark.parametrize("cells, spacing", [(800, 1), (400, 2), (16000, "0.5 angstrom")])
def test_the_built_in_potential_of_a_diode(cells, spacing):
    diode = fes.System(
        geometry={"kind": "lattice", "shape": [cells, 1, 1], "spacing": spacing},
        background={"kind": "step", "left": "1e18 cm^-3", "right": "1e17 cm^-3"},
        **SILICON,
    )
    profile = diode.profiles("300 K")
    hartree, excess = profile["hartree"].to_numpy(), profile["excess"].to_numpy()
    # Joyce and Dixon's series for μ(n), with N_c = 2.8165e19 cm⁻³.
    n = np.array([1e18, 1e17]) / 2.8165e19
    levels = ROOM * (np.log(n) + n / 8**0.5 - 4.95009e-3 * n**2)
    assert hartree[3 * cells // 4] - hartree[cells // 4] == approx(-np.diff(levels)[0], 1e-5)
    near, far = excess[[5 * cells // 8 - cells // 40, 5 * cells // 8 + cells // 40]]
    assert 40 / np.log(near / far) == approx(12.93, rel=0.01)
    assert abs(excess.sum()) < 1e-12 * profile["particles"].sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_background_is_a_potential_and_a_constant(seed):
    rng = np.random.default_rng(seed)
    background, half = rng.uniform(-0.2, 1, 5), rng.normal(size=(5, 5))
    matrix, statistics = half @ half.T / 5, ["fermi", "bose"][seed % 2]
    keys = {
        "geometry": {"kind": "cells", "count": 5},
        "interaction": {"kind": "matrix", "values": matrix},
        "statistics": statistics,
    }
    charged = fes.System(background=values(background), **keys)
    filling = {"particles": background.sum()}
    folded = fes.System(potential=values(-matrix @ background), filling=filling, **keys)
    found, expected = state(charged, 0.4), state(folded, 0.4)
    expected[["energy", "free_energy"]] += background @ matrix @ background / 2
    names = ["particles", "chemical_potential", "energy", "heat_capacity", "free_energy"]
    assert_allclose(found[names].astype(float), expected[names].astype(float), 1e-10)
    profile = charged.profiles(0.4)
    assert_allclose(profile["excess"], profile["particles"] - background, atol=1e-14)
    assert_allclose(profile["hartree"], matrix @ profile["excess"], atol=1e-14)


@pytest.mark.filterwarnings("ignore:rows with unique")
def test_the_clean_efros_model_freezes_into_a_checkerboard():
    keys = {"interaction": COULOMB, "band": SINGLE_LEVEL, "background": constant(0.5)}
    found = state(lattice([6, 6], constant(1), **keys), 0.02)
    assert found["energy"] / 36 == approx(-MADELUNG[2] / 8, rel=1e-10)
    assert abs(found["chemical_potential"]) < 1e-8 * 0.02


def test_a_cut_off_interaction_is_noted():
    bare = {"kind": "screened", "cutoff": 0.5}
    with pytest.warns(fes.FesWarning, match="cuts off nearly all.*'coulomb'"):
        lattice([16, 16, 16], interaction=bare)
    # Of ∫ 2πr e^{−r/λ} dr, (1 + R/λ) e^{−R/λ} lies beyond R, and the square has R from 10 to 14.
    with pytest.warns(fes.FesWarning, match="cuts off about 3[45]%"):
        lattice([20, 20], interaction={"kind": "screened", "gamma": 0, "screening_length": 5})
