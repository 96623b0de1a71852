"""Bose gases on both sides of T_c."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gamma, zeta
from systems import SINGLE_LEVEL, cells, constant, lattice, power, state, values
from tolerances import approx

import fes_core as fes

ONE = {"statistics": "bose", "filling": {"particles": 1}}


@pytest.mark.parametrize("matrix", [None, [[0.7]]])
@pytest.mark.parametrize("exponent", [0.1, 0.5, 1, 2])
def test_einsteins_condensation(matrix, exponent):
    s, ratios = exponent + 1, np.array([1e-3, 0.5, 1 - 1e-6, 1 + 1e-6, 2])
    critical = (gamma(s) * zeta(s)) ** (-1 / s)
    table = cells(matrix, [1], band=power(exponent), **ONE).thermodynamics(critical * ratios)
    assert_allclose(table["condensate"], np.maximum(1 - ratios**s, 0), 1e-7)
    below = s * (s + 1) * zeta(s + 1) / zeta(s) * ratios[:3] ** s
    assert_allclose(table["heat_capacity"][:3], below, 1e-10)
    assert_allclose(table["entropy"][:3], below / s, 1e-10)
    assert_allclose(table["chemical_potential"][:3], 0.7 if matrix else 0, atol=1e-12)
    jump = s * s * zeta(s) / zeta(s - 1) if s > 2 else 0
    if exponent != 1:  # which meets its limit only as a logarithm
        assert table["heat_capacity"][3] == approx(below[2] - jump, rel=1e-4)


@pytest.mark.parametrize("filling", [{"particles": 30}, {"chemical_potential": 2}])
@pytest.mark.parametrize("shape", [[41], [25, 25]])
def test_a_trap_with_contact_repulsion_has_the_thomas_fermi_profile(filling, shape):
    contact = {"kind": "table", "r": [0, 0.5], "v": [0.4, 0]}
    trap = {"potential": {"kind": "harmonic", "curvature": 0.05}, "band": power(0.5)}
    system = lattice(
        shape, constant(1), "open", contact, statistics="bose", filling=filling, **trap
    )
    temperature, potential = 0.1, system.cells()["potential"]
    profile, mu = system.profiles(temperature), state(system, temperature)["chemical_potential"]
    thermal = gamma(1.5) * zeta(1.5) * temperature**1.5
    core = (mu - potential) / 0.4 > thermal
    assert 3 < core.sum() < len(core) - 3
    assert_allclose(profile["particles"][core], (mu - potential[core]) / 0.4, 1e-10)
    assert_allclose(profile["condensate"], core * (profile["particles"] - thermal), atol=1e-10)
    cell = profile["particles"][~core].idxmax()
    fugacity = np.exp((mu - potential[cell] - profile["hartree"][cell]) / temperature)
    exact = gamma(1.5) * temperature**1.5 * float(mpmath.polylog(1.5, fugacity).real)
    assert profile["particles"][cell] == approx(exact, rel=1e-8)


@pytest.mark.parametrize(
    "seed", [0, 1, 2, 4, 5, 6, *(pytest.param(x, marks=pytest.mark.notes("Mott")) for x in (3, 7))]
)
def test_heat_capacity_and_entropy_are_derivatives_across_the_transition(seed):
    rng = np.random.default_rng(seed)
    table = {"kind": "table", "energy": [0, 1, 4], "weight": [0, 2, 1]}
    band = [power(0.5), power(1.5), table, SINGLE_LEVEL][seed % 4]
    system = lattice(
        [7],
        band=band,
        potential=values(rng.normal(size=7)),
        statistics="bose",
        filling={"particles": 9},
        ensemble={"seed": seed},
    )
    for temperature in (0.2, 0.6, 3):
        low, here, high = system.thermodynamics(
            temperature * np.array([1 - 1e-5, 1, 1 + 1e-5])
        ).itertuples()
        step = 2e-5 * temperature
        assert (high.energy - low.energy) / step == approx(here.heat_capacity, rel=1e-5)
        assert (low.free_energy - high.free_energy) / step == approx(here.entropy, rel=1e-5)
    assert (state(system, 0.2)["condensate"] > 1) == (band is not SINGLE_LEVEL)


def test_an_ideal_condensate_sits_in_the_lowest_cell_or_is_not_unique():
    system = cells(None, [1, 1], band=power(0.5), potential=values([0.1, 0]), **ONE)
    assert list(system.profiles(0.05)["condensate"] > 0) == [False, True]
    with pytest.warns(fes.FesWarning, match="unique"):
        state(cells(None, [1, 1], band=power(0.5), **ONE), 0.05)


def test_a_condensate_has_no_spectrum():
    with pytest.warns(fes.FesWarning, match="condensate has no"):
        table = cells([[1]], [1], band=power(0.5), **ONE).spectra([0.1, 2], energies=[3])
    assert list(table["status"]) == ["condensed", "ok"]
    assert list(table["density"].isna()) == [True, False]
