"""A gas outside the model's range gets a note with the true cause, and its sound twin none."""

import numpy as np
import pytest
from noting import lattice, noted
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq
from scipy.special import softmax
from tolerances import approx

import fes_core as fes

QUANTUM, LENGTH, BOHR = 4.799243, 1.078427, 5.291772e-5  # ħω in nK; √(ħ/mω) and a₀ in µm
TRAP = {
    "units": {"energy": "nK", "length": "um"},
    "band": {"kind": "parabolic", "mass": "86.909 u", "degeneracy": 1},
    "potential": {"kind": "harmonic", "frequency": "100 Hz"},
    "interaction": {"kind": "none"},
}
BOSE = {"statistics": "bose"}


def cloud(geometry, particles, temperature, **keys):
    system = fes.System(**TRAP | keys, geometry=geometry, filling={"particles": particles})
    return system.thermodynamics(f"{temperature} nK").iloc[0]


def condensate_mu(cells, spacing, particles, bohrs=100, temperature=1):
    contact = {"kind": "contact", "scattering_length": f"{bohrs} bohr"}
    cube = lattice(cells, cells, cells, spacing=spacing)
    return cloud(cube, particles, temperature, **BOSE, interaction=contact)["chemical_potential"]


@pytest.mark.parametrize("cells", [10, 11])
def test_cells_wider_than_the_condensate(cells):
    thomas_fermi = QUANTUM / 2 * (15 * 1e5 * 100 * BOHR / LENGTH) ** 0.4
    assert condensate_mu(cells, 2, 1e5) == approx(thomas_fermi, 0.01)
    coarse = noted("condensate's rms.*geometry.spacing", condensate_mu, cells, 8, 1e5)
    assert coarse != approx(thomas_fermi, 0.1)


def test_cells_wider_than_a_thermal_cloud_along_one_axis():
    def heat_capacity(frequency):
        trap = {"kind": "harmonic", "frequency": ["50 Hz", frequency]}
        return cloud(lattice(31, 31, spacing=4), 1, 100, potential=trap)["heat_capacity"]

    assert heat_capacity("100 Hz") == approx(2, 1e-3)  # equipartition
    assert noted("cloud's rms.*geometry.spacing", heat_capacity, "300 Hz") != approx(2, 0.05)


def test_the_edge_of_a_cold_cloud_on_a_line():
    def heat_capacity(spacing):
        return cloud(lattice(int(60 / spacing), spacing=spacing), 100, 20)["heat_capacity"]

    sommerfeld = np.pi**2 / 3 * 20 / QUANTUM
    assert heat_capacity(1) == approx(sommerfeld, 0.01)
    assert noted("edge.*geometry.spacing", heat_capacity, 2) != approx(sommerfeld, 0.05)


def gross_pitaevskii_mu(particles):
    r, step = np.linspace(0.04, 8, 200, retstep=True)
    density = np.zeros(len(r))
    for _ in range(200):
        diagonal = step**-2 + r**2 / 2 + particles * 100 * BOHR / LENGTH * density
        level, wave = eigh_tridiagonal(diagonal, np.full(199, -0.5 / step**2), False, "i", (0, 0))
        density += 0.05 * (wave[:, 0] ** 2 / (step * r**2) - density)
    return level[0] * QUANTUM


def test_a_condensate_below_the_zero_point_energy():
    assert condensate_mu(15, 0.7, 2000) == approx(gross_pitaevskii_mu(2000), 0.1)
    assert noted("zero-point", condensate_mu, 15, 0.7, 100) < 0.7 * gross_pitaevskii_mu(100)


@pytest.mark.notes("zero-point", "unique = False")
def test_an_ideal_condensate_lacks_its_zero_point_energy_wherever_the_cells_lie():
    state = cloud(lattice(14, 14, 14, spacing=2), 1e4, 50, **BOSE)
    lowest_cell = 1.5 * QUANTUM / LENGTH**2  # the potential at (1, 1, 1) µm
    assert state["chemical_potential"] == approx(lowest_cell, 1e-4)


def test_a_low_mu_needs_a_low_temperature_to_fail():
    def error(temperature):
        energy = cloud(lattice(201, spacing=0.1), 1e-3, temperature)["energy"] / 1e-3
        return 1 - energy / (QUANTUM / 2 / np.tanh(QUANTUM / 2 / temperature))

    assert 0 < error(10) < 0.02
    assert noted("zero-point", error, 5) > 0.05


def test_a_trapped_condensate_in_two_dimensions():
    plane, level = lattice(100, 100, spacing=1), np.arange(2000)

    def exact(temperature):
        def occupations(gap):
            return (level + 1) / np.expm1(gap + level * QUANTUM / temperature)

        return occupations(brentq(lambda gap: occupations(gap).sum() - 1e4, 1e-9, 9))[0]

    assert noted("roughly 7.% of the bosons", cloud, plane, 1e4, 187.09, **BOSE)["condensate"] == 0
    assert 7000 < exact(187.09) < 8000
    assert cloud(plane, 1e4, 400, **BOSE)["condensate"] == 0 and exact(400) < 20
    advised = {"band": {"kind": "power", "exponent": 1}, "dos": QUANTUM**-2, "potential": 0}
    assert cloud({"kind": "cells", "count": 1}, 1e4, 187.09, **BOSE, **advised)[
        "condensate"
    ] == approx(7500, 1e-4)


def test_a_trapped_condensate_on_a_line_or_with_repulsion_or_without_units():
    line = lattice(601, spacing=0.1)
    assert noted("bosons condense", cloud, line, 100, 30, **BOSE)["condensate"] == 0
    assert cloud(line, 100, 200, **BOSE)["condensate"] == 0
    contact = {"kind": "contact", "strength": 0.5}  # the cloud is not called thermal
    noted("bosons condense", cloud, lattice(41, 41), 1e5, 5, **BOSE, interaction=contact)
    keys = {"potential": {"kind": "harmonic", "curvature": 0.1}, "interaction": {"kind": "none"}}
    flat = fes.System(geometry=lattice(41, 41), filling={"particles": 400}, **keys, **BOSE)
    noted("bosons condense", flat.thermodynamics, 1)
    assert flat.thermodynamics(2.3)["condensate"][0] == 0


@pytest.mark.notes("bosons condense", "zero-point")
def test_a_weakly_repelling_condensate_in_two_dimensions_lacks_its_zero_point_energy():
    contact = {"kind": "contact", "strength": 0.001}
    state = cloud(lattice(61, 61, spacing=0.4), 1e4, 20, **BOSE, interaction=contact)
    assert state["chemical_potential"] < QUANTUM  # which is the lowest level


def test_a_gas_that_is_not_dilute():
    def mu(bohrs):
        contact = {"kind": "contact", "scattering_length": f"{bohrs} bohr"}
        box = cloud(lattice(1, 1, 1), 100, 1, **BOSE, interaction=contact, potential=0)
        return box["chemical_potential"]

    assert noted("not dilute.*scattering_length", mu, 1000) == approx(10 * mu(100), 1e-3)


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_interacting_bosons_or_anyons_on_single_sites(alpha):
    def entropy(temperature):
        system = fes.System(
            geometry=lattice(10),
            interaction={"kind": "screened", "kappa": 0, "onsite": 1},
            band={"kind": "single_level"},
            statistics={"alpha": alpha},
            filling={"particles": 10},
        )
        return system.thermodynamics(temperature)["entropy"][0] / 10

    def exact(temperature):
        n = np.arange(200)

        def weights(mu):
            return softmax((mu * n - n**2 / 2) / temperature)

        p = weights(brentq(lambda mu: weights(mu) @ n - 1, -99, 99))
        return -p[p > 0] @ np.log(p[p > 0])

    assert exact(0.05) < 0.01 and noted("no Mott insulator", entropy, 0.05) > 0.9
    assert entropy(3) == approx(1.5 * np.log(1.5) + 0.5 * np.log(2) if alpha else exact(3), 0.04)
