"""Each example is the system that its name says: one of its numbers is known, at any size."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from running import run_directly, write_config
from scipy import constants
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import expit, gamma
from systems import ROOT, TOTALS, cut_off
from tolerances import approx

import fes_core as fes
from fes_core.figures.coulomb_gap import levels_from_mu
from fes_core.inputs.schema.system import SystemConfig

EPSILON = 1e-9 * constants.epsilon_0 / constants.e  # in e²/(eV nm)
KELVIN = constants.k / constants.e


def example(name, study, **changes):
    config = yaml.safe_load((ROOT / "config" / "examples" / f"{name}.yaml").read_text())
    keys = {k: x for k, x in config["studies"][study].items() if k in SystemConfig.schema()}
    return fes.System(**keys | {key: keys.get(key, {}) | x for key, x in changes.items()})


@pytest.mark.parametrize("changes", [{}, {"shape": [3200, 1, 1], "spacing": 0.5}])
def test_the_junctions_built_in_potential(changes):
    profile = example("junction", "diode", geometry=changes).profiles("300 K")
    assert np.ptp(profile["hartree"]) == approx(0.059818, abs=1e-6)
    assert cut_off(fes.plot(profile)) == []


def test_graphenes_stripes_reach_the_fermi_energy_of_their_gate():
    hartree = example("graphene", "split_gate").profiles("30 K")["hartree"]
    assert hartree[200] == approx(0.6582 * np.sqrt(np.pi * 0.01), rel=0.01)  # ħv √(πn)


def test_cold_rubidium_has_the_thomas_fermi_mu_and_radii():
    """μ = ½ ħω (15 N a/ℓ)^{2/5} with ℓ² = ħ/mω, and ½ m ω² R² = μ along each axis."""
    mass, omega = 86.909 * constants.atomic_mass, 2 * np.pi * np.array([125, 125, 64])
    mean, length = omega.prod() ** (1 / 3), 100 * constants.value("Bohr radius")
    mu = constants.hbar * mean / 2 * (15e5 * length * np.sqrt(mass * mean / constants.hbar)) ** 0.4
    radii = 1e6 * np.sqrt(2 * mu / mass) / omega
    assert_allclose([1e9 * mu / constants.k, radii.prod() ** (1 / 3)], [84.5, 6.40], 1e-3)
    trap = example("trapped_bosons", "trap", geometry={"shape": [15, 15, 27]})  # its middle
    cloud = trap.profiles("0.1 nK").merge(trap.geometry())
    assert cloud["chemical_potential"][0] == approx(1e9 * mu / constants.k, rel=2e-3)
    squares = (cloud[["x", "y", "z"]] - [7, 7, 13]) ** 2
    assert_allclose(np.sqrt(7 * cloud["condensate"] @ squares / 1e5), radii, 3e-3)


@pytest.mark.filterwarnings("ignore:there is no exchange")
def test_warm_rubidium_fits_its_box():
    """In cells three times as wide: the example's box, and a larger one."""
    small, large = (
        example("trapped_bosons", "trap", geometry={"shape": shape, "spacing": 3})
        for shape in ([18, 18, 35], [24, 24, 47])
    )
    found, converged = (x.thermodynamics("240 nK")[TOTALS] for x in (small, large))
    assert_allclose(found, converged, 2e-3)


def test_the_trapped_line_is_the_calogero_sutherland_gas(tmp_path):
    """That is a flat band with σ = 1/ħω."""
    config = yaml.safe_load((ROOT / "config" / "examples" / "trapped_anyons.yaml").read_text())
    results = run_directly(
        write_config(tmp_path, top={"standard_figures": False}, **config["studies"])
    )
    scan = fes.read_table(results / "line" / "scan.parquet")
    alpha, temperature, level = (
        scan["statistics.alpha"],
        scan["temperature"],
        1e13 * constants.h / constants.k,
    )
    assert {0, 0.5, 1} < set(alpha)
    mu = alpha * level + temperature * np.log(-np.expm1(-level / temperature))
    assert_allclose(scan["chemical_potential_mean"], mu, 1e-8)
    assert (scan.groupby("temperature")["heat_capacity_mean"].std() < 1e-8).all()


@pytest.mark.filterwarnings("ignore:rows with unique")
@pytest.mark.notes("mean field fails")
def test_the_glass_is_neutral_and_has_a_coulomb_gap():
    glass = example("coulomb_glass", "efros", ensemble={"realizations": 4})
    profile = glass.profiles(0.02)
    assert profile["particles"].mean() == approx(0.5, abs=1e-12)
    assert "0.5 particles a cell, neutral" in fes.plot(profile).get_suptitle()
    table = glass.level_density(0.02, [-0.4, -0.2, -0.05, 0.05, 0.2, 0.4])
    density = table["density_mean"]
    assert density[2] < 0.02
    assert (density[0] + density[4]) / 2 == approx(2 * 0.3 / np.pi, rel=0.2)
    (law,) = (line for line in fes.plot(table).axes[0].lines if "Efros" in line.get_label())
    assert_allclose(law.get_ydata(), 2 * abs(law.get_xdata()) / np.pi)


def test_each_acceptor_binds_the_hole_of_its_nearest_donor():
    """Among donors at random, ⟨1/r⟩ of the nearest is Γ(2/3)/r_D, and its spread 0.92/r_D."""
    silicon = fes.System.from_config(ROOT / "config" / "examples" / "compensated.yaml")
    unit = 1e3 / (4 * np.pi * 11.7 * EPSILON) / (3 / (4 * np.pi * 1e-5)) ** (1 / 3)  # e²/εr_D, meV
    found = silicon.ground_state(8)
    assert (found["particles"] == 360).all()
    assert found["energy"].mean() / (40 * unit) == approx(-gamma(2 / 3), abs=2.8 / 320**0.5)


def test_the_wire_of_dangling_bonds_points_away_from_its_input():
    wire = example("dangling_bonds", "wire")
    x, states = wire.geometry()["x"].to_numpy(), np.indices([2] * 12).reshape(12, -1).T
    r = np.abs(x - x[:, None]) + 1e9 * np.eye(12)
    pairs = np.exp(-r / 5) / (4 * np.pi * 5.6 * EPSILON * r)
    least = states[np.argmin((states @ pairs * states).sum(axis=1) / 2 - 0.32 * states.sum(axis=1))]
    assert wire.ground_state_profiles()["particles"].tolist() == least.tolist()
    assert least.tolist() == [1, *[0, 1] * 5, 1]


@pytest.mark.notes("is not equilibrated", "unique = False", "is degenerate")
def test_the_clean_cube_orders_like_rock_salt_near_its_known_temperature():
    """Half charges have a quarter of Madelung's energy, and order at T = 0.129."""
    cube = example("coulomb_cube", "clean", geometry={"shape": [6, 6, 6]})
    assert cube.ground_state()["energy"][0] / 108 == approx(-1.747564594633 / 4)
    assert cube.monte_carlo([0.11, 0.129, 0.15], sweeps=2000)["heat_capacity"].argmax() == 1


@pytest.mark.notes("may not be the lowest")
def test_the_disordered_cube_has_the_gap_of_efros_and_shklovskii():
    cells = example("coulomb_cube", "gap", geometry={"shape": [8, 8, 8]}).ground_state_profiles(
        30, 1, 50
    )
    near = np.abs(levels_from_mu({name: cells[name].to_numpy() for name in cells})) < 0.4
    assert near.mean() == approx(2 * 0.4**3 / np.pi, rel=0.25)  # ∫ 3ε²/π


@pytest.mark.parametrize(
    "study, depletion",
    [
        ("paper_ring", 1),
        ("soft", 0.86),
        pytest.param(
            "segregated",
            0,
            marks=pytest.mark.notes("density is negative", "may not be the only one"),
        ),
    ],
)
@pytest.mark.slow
def test_segregation_sets_in_as_the_onsite_term_falls(study, depletion):
    spectra = example("segregation", study).spectra(1, np.linspace(0, 16, 17), realizations=20)
    density = spectra["density"].to_numpy().reshape(20, 20, -1)
    least = (density[..., 0] / density.max(axis=2)).min(axis=1)
    assert np.median(least) == approx(depletion, abs=0.1)


def gate(voltage, fermi_level):
    return {"gate": {"voltage": voltage, "fermi_level": fermi_level}}


def test_the_diodes_built_in_potential():
    profile = example("pn_diode", "diode").profiles("300 K")
    assert np.ptp(profile["hartree"]) == approx(0.839593, abs=1e-6)


@pytest.mark.parametrize(
    ("voltage", "charge", "capacitance"),
    [
        (-2, -3.665661, 0.92786),
        (-0.5, 0.6353138, 0.19101),
        (0, 0.9746325, 0.13852),
        (1, 4.217226, 0.93394),
    ],
)
def test_the_mos_capacitors_curve(voltage, charge, capacitance):
    """In 10¹² e/cm², and over C_ox. The stack's cross-section is one cell, 10⁻¹⁶ cm²."""
    mos = example("mos_capacitor", "mos", electrodes=gate(voltage, 1.12))
    row = mos.electrodes("300 K").iloc[0]
    assert row["charge"] / constants.e * 1e4 == approx(charge, abs=1e-6)
    oxide = 3.9 * constants.epsilon_0 * 1e-20 / 5e-9
    assert row["capacitance"] / oxide == approx(capacitance, abs=1e-5)


def sheet_from_first_integrals(heat):
    """Per nm², between half-infinite layers: in each, σ²/2ε is the rise of the pressure."""

    def electrons(mass, edge, order):
        """Their density for the order ½, and their pressure over k_B T for 3/2."""
        states = 2e-27 * (2 * np.pi * mass * constants.m_e * heat * constants.e) ** 1.5
        integral = quad(lambda x: x**order * expit(-edge / heat - x), 0, 100, epsabs=0)[0]
        return states / constants.h**3 * integral / gamma(order + 1)

    def doped(edge):
        neutral_donors = np.log(2 * np.exp((0.06 - edge) / heat) + 1) + edge / heat
        return heat * (electrons(0.092, edge, 1.5) + 1e-3 * neutral_donors)

    def charge(edge):
        return 1e-3 / (1 + 2 * np.exp((0.06 - edge) / heat)) - electrons(0.092, edge, 0.5)

    bulk = doped(brentq(charge, 0, 0.2))

    def sheet(edge):
        return np.sqrt(2 * 12.9 * EPSILON * heat * electrons(0.067, edge, 1.5))

    def mismatch(edge):
        before_the_spacer = edge + 0.25 - 10 * sheet(edge) / (12 * EPSILON)
        return doped(before_the_spacer) - bulk - sheet(edge) ** 2 / (2 * 12 * EPSILON)

    return sheet(brentq(mismatch, -0.065, -0.03))


def test_the_modulation_doped_sheet_stays_while_the_donors_freeze_out():
    table = example("modulation_doping", "interface").profiles(["77 K", "300 K"])
    cold, warm = (rows for _, rows in table.groupby("kelvin"))
    sheet = cold["carriers_electrons"][2500:].sum() / 0.1**2
    assert sheet == approx(sheet_from_first_integrals(77 * KELVIN), rel=3e-4)
    assert cold["carriers_donors"].iloc[0] < 0.02 * warm["carriers_donors"].iloc[0]


def test_each_randomly_doped_capacitor_follows_the_depletion_approximation():
    capacitor = example("random_doping", "capacitor", electrodes=gate(-1, -0.146))
    donors = capacitor.cells()["background"].to_numpy().reshape(-1, 35, 64)[:, 3:].sum(axis=2)
    # The voltage that empties each further layer; the oxide counts as 30 nm of silicon.
    drop = np.cumsum(donors * (32.5 + 5 * np.arange(32)), axis=1) / (11.7 * EPSILON * 40**2)
    layers = zip(drop, donors.cumsum(axis=1), strict=True)
    expected = np.array([np.interp(1 - 300 * KELVIN, *layer) for layer in layers])
    found = -capacitor.electrodes("300 K")["charge"].to_numpy() / constants.e
    assert_allclose(found, expected, 0.04)
    assert found.std() == approx(expected.std(), rel=0.1)
