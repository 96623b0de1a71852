"""Atoms in their own units give the numbers of the same gas converted by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants
from systems import state
from tolerances import approx

import fes_core as fes

MASS, LENGTH = 86.909 * constants.atomic_mass, 100 * constants.value("Bohr radius")
NANOKELVIN = 1e-9 * constants.k
STRENGTH = 4 * np.pi * constants.hbar**2 * LENGTH / MASS / NANOKELVIN * 1e18  # in nK µm³
SCATTERING = {"kind": "contact", "scattering_length": "100 bohr"}


def box(*shape):
    return {"kind": "lattice", "shape": list(shape), "spacing": "2 µm"}


def rubidium(**keys):
    gas = {
        "units": {"energy": "nK", "length": "um"},
        "geometry": box(3, 2, 2),
        "interaction": SCATTERING,
        "band": {"kind": "parabolic", "mass": "86.909 u", "degeneracy": 1},
        "statistics": "bose",
        "filling": {"particles": "1e14 cm^-3"},
    }
    return fes.System(**gas | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"geometry": {"kind": "homogeneous", "dimension": 3}},
        {"interaction": {"kind": "contact", "strength": STRENGTH}},
        {"interaction": {"kind": "contact", "strength": f"{STRENGTH * 1e-18 * NANOKELVIN} J m^3"}},
    ],
)
def test_a_uniform_condensate_has_mu_equal_to_g_n(keys):
    assert state(rubidium(**keys), "1 nK")["chemical_potential"] == approx(100 * STRENGTH)


@pytest.mark.parametrize(
    "unit, joules",
    [
        ("nK", NANOKELVIN),
        ("Hz", constants.h),
        ("cm^-1", 100 * constants.h * constants.c),
        ("kJ/mol", 1000 / constants.N_A),
    ],
)
def test_the_trap_and_mu_in_each_unit_of_energy(unit, joules):
    units = {"energy": unit, "length": "bohr"}
    mu = state(rubidium(units=units), f"{NANOKELVIN / joules} {unit}")["chemical_potential"]
    assert mu * joules / NANOKELVIN == approx(100 * STRENGTH)
    for frequency, hertz in (("0.1 kHz", 100), ([100, "50 Hz", 0], np.array([100, 50, 0]))):
        trap = rubidium(units=units, potential={"kind": "harmonic", "frequency": frequency})
        corner = 0.5 * MASS * np.sum((2 * np.pi * hertz * np.array([2e-6, 1e-6, 1e-6])) ** 2)
        assert trap.cells()["potential"][0] * joules / corner == approx(1)


def test_a_curvature_for_each_axis():
    trap = rubidium(potential={"kind": "harmonic", "curvature": [1, 0, "3 nK/um^2"]})
    assert_allclose(trap.cells()["potential"], np.repeat([3.5, 1.5, 3.5], 4))


def test_contact_in_a_sheet_is_an_onsite_energy():
    keys = {"geometry": box(3, 2), "filling": {"particles": 50}, "statistics": {"alpha": 0.5}}
    contact = rubidium(interaction={"kind": "contact", "strength": "6 nK um^2"}, **keys)
    onsite = rubidium(interaction={"kind": "screened", "kappa": 0, "onsite": 1.5}, **keys)
    with pytest.warns(fes.FesWarning, match="no exchange, so contact acts between all"):
        assert state(contact, "9 nK")["energy"] == approx(state(onsite, "9 nK")["energy"])


def test_a_thermal_cloud_gets_a_note():
    with pytest.warns(fes.FesWarning, match="no exchange, so the thermal cloud, up to 13%"):
        assert state(rubidium(), "100 nK")["condensate"] / 9600 == approx(0.87, abs=0.005)


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"interaction": {"kind": "contact"}}, "exactly one of strength and scattering_length"),
        ({"interaction": {"kind": "contact", "strength": "1 nK um^2"}}, r"times a length\^3"),
        ({"geometry": box(3, 2), "filling": {"particles": 1}}, "in 2D, g also depends"),
        ({"band": {"kind": "flat"}}, "scattering_length: it needs .* parabolic"),
        ({"geometry": {"kind": "random", "count": 3, "box": [1, 1, 1]}}, "use a lattice"),
        ({"potential": {"kind": "harmonic"}}, "exactly one of curvature and frequency"),
        ({"potential": {"kind": "harmonic", "frequency": [1, 2]}}, "frequency: .* or 3, one for"),
        ({"potential": {"kind": "harmonic", "frequency": "628 rad/s"}}, "divide by 2π"),
    ],
)
def test_input_mistakes_are_refused(keys, words):
    with pytest.raises(fes.InputError, match=words):
        rubidium(**keys)
