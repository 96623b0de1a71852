"""Several bands, Poisson's equation and electrodes, against closed forms and first integrals."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from running import run_directly, write_config
from scipy import constants
from scipy.integrate import quad
from systems import SINGLE_LEVEL, UNITS, values
from tolerances import approx

import fes_core as fes
from fes_core.cli import main

E, EPSILON, T300 = constants.e, constants.epsilon_0, constants.k * 300 / constants.e
SILICON = {
    "electrons": {"kind": "parabolic", "mass": 1.08, "edge": 1.12},
    "holes": {"kind": "parabolic", "mass": 0.81, "edge": 0, "holes": True},
}
NONE = {"kind": "none"}


def stack(*shape, spacing=1, boundary="open"):
    shape = [*shape, 1, 1][:3]
    return {"kind": "lattice", "shape": shape, "spacing": spacing, "boundary": boundary}


def regions(**named):
    return {"kind": "regions", "values": named}


def mos(voltage, spacing=0.1, across=(), **keys):
    return {
        "units": UNITS,
        "geometry": stack(round(406 / spacing), *across, spacing=spacing),
        "regions": {"gate": {"x": [0, 1]}, "oxide": {"x": [1, 6]}, "silicon": {"x": [6, 406]}},
        "interaction": {"kind": "poisson", "permittivity": regions(oxide=3.9, silicon=11.7)},
        "electrodes": {"gate": {"voltage": f"{voltage} V", "fermi_level": 1.12}},
        "dos": regions(silicon=1),
        "bands": SILICON,
        "background": regions(silicon="-1e17 cm^-3"),
    } | keys


def density(mass, depth, temperature=T300):
    """In m⁻³, of carriers whose band starts `depth` beyond μ."""
    states = 2 * (mass * constants.m_e * temperature * E / (2 * np.pi * constants.hbar**2)) ** 1.5
    return states * float(-mpmath.polylog(1.5, -mpmath.exp(-depth / temperature)).real)


@pytest.mark.parametrize("interaction", ["poisson", "coulomb"])
def test_a_diodes_built_in_potential(interaction):
    periodic = interaction == "coulomb"
    profile = fes.System(
        units=UNITS,
        geometry=stack(1600, boundary="periodic") if periodic else stack(800),
        interaction={"kind": interaction, "permittivity": 11.7},
        bands=SILICON,
        background={"kind": "step", "left": "-1e17 cm^-3", "right": "1e17 cm^-3"},
    ).profiles("300 K")
    assert np.ptp(profile["hartree"]) == approx(0.839593, abs=1e-6)
    assert profile["hartree"].mean() == approx(0, abs=1e-10)
    assert_allclose(
        profile["carriers_electrons"] - profile["carriers_holes"], profile["particles"], 0, 1e-18
    )
    row = profile.iloc[450]
    assert row["carriers_electrons"] * 1e27 == approx(density(1.08, row["edge_electrons"]))


@pytest.mark.parametrize(
    "voltage, charge, ratio",
    [
        (-2, -3.665661, 0.92786),
        (-0.5, 0.6353138, 0.19101),
        (0, 0.9746325, 0.13852),
        (1, 4.217226, 0.93394),
    ],
)
def test_a_mos_capacitor(voltage, charge, ratio):
    system = fes.System(**mos(voltage))
    row = system.electrodes("300 K").iloc[0]
    assert row["charge"] / E / 1e-4 == approx(charge, abs=1e-6)
    assert row["capacitance"] / (3.9 * EPSILON * 1e-20 / 5e-9) == approx(ratio, abs=1e-5)
    profile = system.profiles("300 K")
    assert profile["edge_holes"].iloc[-1] == approx(-0.134617, abs=1e-6)
    assert profile["excess"].sum() * E == approx(row["charge"], 1e-9)
    assert profile["hartree"][0] == approx(-voltage - 1.12)


@pytest.mark.parametrize("voltage", [-2, 0, 1])
def test_the_first_integral_holds_as_the_spacing_shrinks(voltage):
    def error(spacing):
        system = fes.System(**mos(voltage, spacing))
        charge = system.electrodes("300 K")["charge"][0] / (spacing * 1e-9) ** 2
        surface = -voltage - 1.12 + charge * 5e-9 / (3.9 * EPSILON)
        net = lambda phi: density(1.08, 1.12 + phi) - density(0.81, -phi) + 1e23  # noqa: E731
        area = quad(net, surface, system.profiles("300 K")["hartree"].iloc[-1], epsrel=1e-7)[0]
        return abs(charge**2 / (2 * 11.7 * EPSILON * E * area) - 1)

    coarse, fine = error(0.1), error(0.05)
    assert fine < 0.3 * coarse and fine < 1e-3


@pytest.mark.filterwarnings("ignore:.*screening lengths")
@pytest.mark.parametrize("kelvin", [1, 4, 77, 1000])
@pytest.mark.parametrize("voltage", [-50, -1, 0.05, 30])
def test_it_converges_from_cold_and_the_capacitance_is_the_charges_slope(kelvin, voltage):
    dopants = {"boron": {"kind": "acceptor", "edge": 0.045, "dos": "1e17 cm^-3"}}
    keys = {"spacing": 1, "bands": SILICON | dopants, "background": None}
    low, here, high = (
        fes.System(**mos(voltage + step, **keys)).electrodes(f"{kelvin} K").iloc[0]
        for step in (-1e-5, 0, 1e-5)
    )
    assert here["unique"]
    assert (high["charge"] - low["charge"]) / 2e-5 == approx(here["capacitance"], 2e-3, 0)


def random_device(seed):
    """Three layers with band offsets and dopants, between up to two gates; and a temperature."""
    rng = np.random.default_rng(seed)
    shape = [int(rng.integers(30, 500))] if rng.integers(3) else [int(rng.integers(20, 50)), 12]
    spacing = 10 ** rng.uniform(-0.7, 0.7)
    cuts = spacing * np.array(
        [0, 1, 6, *np.sort(rng.choice(shape[0] - 12, 2, False)) + 7, shape[0] - 4]
    )
    named = {name: {"x": cuts[i : i + 2]} for i, name in enumerate(["gate", "oxide", *"abc"])}
    named["gate"]["y"], named["back"] = [0, 7 * spacing], {"x": [spacing * (shape[0] - 1), "inf"]}

    def layers(draw):
        return regions(**{name: draw() for name in "abc"})

    def doping(sign=1):
        return f"{sign * rng.integers(2) * 10 ** rng.uniform(14, 20)} cm^-3"

    edge = layers(lambda: rng.uniform(0.7, 3))
    bands = {"n": SILICON["electrons"] | {"edge": edge}, "p": SILICON["holes"]}
    if rng.integers(2):
        below = regions(**{name: x - 0.05 for name, x in edge["values"].items()})
        bands["donors"] = {"kind": "donor", "edge": below, "dos": layers(doping)}
        bands["acceptors"] = {"kind": "acceptor", "edge": 0.05, "dos": layers(doping)}
    gates = {
        name: {"voltage": rng.normal() * rng.choice([1, 20]), "fermi_level": rng.uniform(0, 1)}
        for name in ["gate", "back"][: rng.integers(3)]
    }
    keys = {"units": UNITS, "geometry": stack(*shape, spacing=spacing), "regions": named}
    keys["interaction"] = {"kind": "poisson", "permittivity": regions(oxide=3.9) | {"default": 12}}
    keys |= {"bands": bands, "dos": layers(lambda: 1), "electrodes": gates or None}
    keys["background"] = layers(lambda: doping(rng.choice([-1, 1])))
    return keys, f"{10 ** rng.uniform(0, 3)} K"


@pytest.mark.filterwarnings("ignore:.*(screening lengths|has no effect|no states anywhere)")
@pytest.mark.parametrize("seed", [*range(20), 122, 224])
def test_a_random_device_converges_and_is_neutral_with_its_gates(seed):
    keys, temperature = random_device(seed)
    system = fes.System(**keys)
    row, excess = (
        system.compressibility(temperature).iloc[0],
        system.profiles(temperature)["excess"],
    )
    assert row["unique"] and row["heat_capacity"] >= 0 and row["compressibility"] >= 0
    gates = system.electrodes(temperature)["charge"] / E if keys["electrodes"] else np.zeros(1)
    assert excess.sum() == approx(
        gates.sum(), abs=1e-7 * (abs(excess).sum() + abs(gates).sum()) + 1e-14
    )


def test_the_gates_charge_is_the_slope_of_the_grand_potential():
    rows = [fes.System(**mos(v, 0.5)).thermodynamics("300 K").iloc[0] for v in (-0.501, -0.499)]
    system = fes.System(**mos(-0.5, 0.5))
    assert (rows[1]["free_energy"] - rows[0]["free_energy"]) / 2e-3 == approx(
        -system.electrodes("300 K")["charge"][0] / E, 1e-5
    )


@pytest.mark.parametrize("kelvin", [30, 1, 300])
@pytest.mark.parametrize("kind, degeneracy", [("donor", 2), ("acceptor", 4)])
def test_dopants_freeze_out(kelvin, kind, degeneracy):
    band, mass, edge = ("electrons", 1.08, 1.075) if kind == "donor" else ("holes", 0.81, 0.045)
    bands = SILICON | {"sites": {"kind": kind, "edge": edge, "dos": "1e16 cm^-3"}}
    system = fes.System(units=UNITS, geometry=stack(1), interaction=NONE, bands=bands)
    row = system.thermodynamics(f"{kelvin} K").iloc[0]
    # n²/(N − n) = (N_c/g) e^{−E/T} in Boltzmann's limit.
    states = density(mass, 1, 0.02) * np.exp(50) * (row["temperature"] / 0.02) ** 1.5
    balance = states / degeneracy * np.exp(-0.045 / row["temperature"])
    expected = 2e22 / (1 + np.sqrt(1 + 4e22 / balance))
    assert row[f"carriers_{band}"] * 1e27 == approx(expected, 1e-4, 0)
    assert row["carriers_sites"] == approx(row[f"carriers_{band}"], 1e-9, 0)
    if (kelvin, kind) == (30, "donor"):
        assert row["carriers_electrons"] * 1e21 == approx(1.10730e13, 1e-5)
    if kelvin == 1:
        assert row["entropy"] == approx(1e-5 * np.log(degeneracy))


@pytest.mark.parametrize("kelvin", [1, 10, 300])
def test_an_undoped_crystal_has_its_intrinsic_level(kelvin):
    system = fes.System(
        units=UNITS,
        geometry=stack(3),
        bands=SILICON,
        interaction={"kind": "poisson", "permittivity": 11.7},
    )
    row = system.ensemble(f"{kelvin} K").iloc[0]
    shift = 0.75 * row["temperature"] * np.log(0.81 / 1.08)
    assert row["chemical_potential_mean"] == approx(0.56 + shift, abs=1e-9)
    total = system.thermodynamics(f"{kelvin} K")["energy"][0]
    assert row["energy_density_mean"] == total / 3 and "energy_mean" not in row


@pytest.mark.filterwarnings("ignore:.*screening lengths")
@pytest.mark.parametrize("keys", [{"band": {"kind": "flat"}}, {"bands": {"gas": {"kind": "flat"}}}])
def test_a_sheet_beside_a_gate_has_its_quantum_capacitance(keys):
    per_cell = {"kind": "regions", "values": {"sheet": 0.3}}
    row = (
        fes.System(
            units=UNITS,
            geometry=stack(20),
            regions={"gate": {"x": [0, 2]}, "sheet": {"x": [12, 13]}},
            interaction={"kind": "poisson", "permittivity": 12},
            electrodes={"gate": {"voltage": 2, "fermi_level": 0}},
            dos=per_cell,
            **keys,
        )
        .electrodes("4 K")
        .iloc[0]
    )
    series = 10.5e-9 / (12 * EPSILON) + 1 / (E * 0.3e18)
    assert row["capacitance"] == approx(1e-18 / series, 1e-8, 0)
    assert row["charge"] == approx(2e-18 / series, 1e-8, 0)


@pytest.mark.filterwarnings("ignore:.*screening lengths", "ignore:the space charge")
@pytest.mark.parametrize("across", [(3,), (70,), (9, 9)], ids=["banded", "factorized", "multigrid"])
def test_a_wide_stack_is_the_planar_one(across):
    def row(across):
        keys = mos(0.4, 1, across)
        keys["geometry"]["shape"][0] = 70
        return fes.System(**keys).electrodes("300 K")[["charge", "capacitance"]] / np.prod(across)

    assert_allclose(row(across), row((1,)), 1e-8)


@pytest.mark.filterwarnings("ignore:.*touches the far side")
@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize(
    "gated", [False, pytest.param(True, marks=pytest.mark.notes("'tip' touches the semi"))]
)
def test_uneven_cells_meet_poissons_equation(boundary, gated):
    rng, shape = np.random.default_rng(1), (5, 4, 2)
    permittivity = rng.uniform(1, 9, shape)
    keys = {"regions": {"tip": {"x": [0, 1], "y": [1, 3]}, "other": {"x": [3, 4], "y": [0, 1]}}}
    gates = {"tip": {"voltage": 0.3, "fermi_level": 0.1}, "other": {"fermi_level": 0}}
    system = fes.System(
        geometry=stack(*shape, boundary=boundary),
        interaction={"kind": "poisson", "permittivity": values(permittivity)},
        dos=0.02,
        background={"kind": "uniform", "mean": 0.01, "width": 0.02},
        **keys | {"electrodes": gates} if gated else {},
    )
    profile = system.profiles(0.2)
    field, charge = (profile[name].to_numpy().reshape(shape) for name in ("hartree", "excess"))
    metal, flux = np.zeros(shape, bool), np.zeros(shape)
    metal[0, 1:3] = metal[3, 0] = gated
    for here in np.ndindex(shape):
        for step in np.vstack([np.eye(3, dtype=int), -np.eye(3, dtype=int)]):
            there = tuple((here + step) % shape)
            if (boundary == "periodic" or there == tuple(here + step)) and not metal[here] & metal[
                there
            ]:
                resistance = sum(0.5 / permittivity[x] for x in (here, there) if not metal[x])
                flux[here] += (field[here] - field[there]) / resistance / (4 * np.pi)
    assert_allclose(flux[~metal], charge[~metal], 0, 1e-12)
    if gated:
        expected = [-flux[3, 0].sum(), -flux[0, 1:3].sum()]
        assert_allclose(system.electrodes(0.2)["charge"], expected, 1e-10)


def test_the_level_density_has_all_bands():
    bands = {"n": {"kind": "flat", "edge": 1, "dos": 2}, "d": {"kind": "donor", "edge": 0.5}}
    bands["p"] = {"kind": "flat", "edge": -1, "dos": 3, "holes": True}
    system = fes.System(
        geometry=stack(1), interaction=NONE, bands=bands, filling={"chemical_potential": 0}
    )
    found = system.level_density(0.1, [-3, -1, 0, 1, 2])["density_mean"]
    assert list(found) == approx([3, 0, 1, 2])


@pytest.mark.filterwarnings("ignore:the space charge")
def test_one_band_among_bands_is_that_band_and_masses_vary_in_space():
    shared = {"units": UNITS, "geometry": stack(6), "background": "1e19 cm^-3"}
    shared["interaction"] = {"kind": "poisson", "permittivity": 100}
    mass = {"kind": "step", "left": 0.25, "right": 1}
    several = fes.System(**shared, bands={"n": {"kind": "parabolic", "mass": mass, "edge": 0.2}})
    band, dos = {"kind": "parabolic", "mass": 1}, mass | {"left": 0.125}
    one = fes.System(**shared, band=band, dos=dos, potential=0.2)
    columns = ["chemical_potential", "energy", "entropy", "heat_capacity", "compressibility"]
    assert_allclose(*(x.compressibility("300 K")[columns] for x in (several, one)), 1e-9)


@pytest.mark.slow
def test_monte_carlo_beside_a_gate_tends_to_fes():
    run = (
        fes.System(
            geometry=stack(4),
            regions={"gate": {"x": [0, 1]}},
            interaction={"kind": "poisson", "permittivity": 40},
            electrodes={"gate": {"voltage": 0.5, "fermi_level": 0}},
            band=SINGLE_LEVEL,
            background=0.3,
        )
        .monte_carlo(0.5, 200, 1000)
        .iloc[0]
    )
    assert run["energy"] == approx(run["energy_fes"], abs=0.003)


@pytest.mark.parametrize("unit", ["nm", "Å", "bohr"])
def test_regions_hold_the_same_cells_in_any_unit_and_the_later_name_wins(unit):
    named = {"b": {"x": ["0.7 nm", "2.1 nm"]}, "a": {"x": ["1.4 nm", "inf"], "y": [0, "0.7 nm"]}}
    cells = fes.System(
        units={"length": unit},
        geometry=stack(4, 2, spacing="0.7 nm"),
        interaction=NONE,
        band={"kind": "flat"},
        regions=named,
        potential=[regions(b=1, a={"kind": "constant", "value": "2000 meV"}) | {"default": -1}, 10],
    ).cells()
    assert list(cells["potential"]) == [9, 9, 11, 11, 12, 11, 12, 9]


def test_a_scan_of_a_random_device_is_what_python_gives_and_rebuilds(tmp_path, capsys):
    doping = {"kind": "uniform", "mean": "1e17 cm^-3", "width": "2e17 cm^-3"}
    bands = SILICON | {"boron": {"kind": "acceptor", "edge": 0.045, "dos": regions(silicon=doping)}}
    keys = mos(0, 0.5, bands=bands, background=None, ensemble={"realizations": 3, "seed": 1})
    scan = {"electrodes.gate.voltage": ["-500 mV", 0.2], "bands.holes.mass": [0.81]}
    study = keys | {"temperatures": ["300 K"], "scan": scan}
    results = run_directly(write_config(tmp_path, top={"standard_figures": False}, a=study))
    found = fes.read_table(results / "a" / "scan_electrodes.parquet")
    assert list(found["electrodes.gate.voltage"]) == list(found["voltage"]) == [-0.5, 0.2]
    keys["electrodes"]["gate"]["voltage"] = 0.2
    expected = fes.System(**keys).electrodes("300 K", average=True)
    assert found[list(expected)].iloc[1].equals(expected.iloc[0]) and expected["charge_sem"][0] > 0
    assert (
        main(["rebuild", str(results / "a/scan_electrodes.parquet"), "--into", str(tmp_path / "b")])
        == 0
    )
    assert "bit for bit" in capsys.readouterr().out
    reordered = fes.System(**keys | {"bands": dict(reversed(bands.items()))}).cells()
    assert reordered["dos_boron"].equals(fes.System(**keys).cells()["dos_boron"])


@pytest.mark.filterwarnings("ignore:rows with unique")
def test_electrons_and_holes_collapse_together_once_their_attraction_outgrows_1_over_sigma():
    def pair(v):
        return fes.System(
            geometry={"kind": "cells", "count": 2},
            interaction={"kind": "matrix", "values": [[0, v], [v, 0]]},
            bands={"n": {"kind": "flat"}, "p": {"kind": "flat", "holes": True}},
            potential=values([-0.1, 0.1]),
        ).profiles(0.2)

    assert pair(0.9)["particles"][0] == approx(0.1 / (1 - 0.9))
    with pytest.raises(fes.SolveError, match="makes the system collapse"):
        pair(1.1)


def test_a_gate_at_the_end_of_the_box_makes_the_default_boundary_open():
    def capacitance(**boundary):
        geometry = {"kind": "lattice", "shape": [812, 1, 1], "spacing": 0.5} | boundary
        return fes.System(**mos(0, geometry=geometry)).electrodes("300 K")["capacitance"][0]

    assert capacitance() == capacitance(boundary="open") == approx(2.391e-22, 1e-3)
    with pytest.warns(fes.FesWarning) as notes:
        assert capacitance(boundary="periodic") > 10 * capacitance()
    assert "through the period it also touches the far side" in str(notes[0].message)


def capacitor(a, b, **keys):
    return {
        "units": UNITS,
        "geometry": {"kind": "lattice", "shape": [70, 2, 1], "spacing": 0.1},
        "regions": {"a": a, "b": b},
        "interaction": {"kind": "poisson", "permittivity": 3.9},
        "electrodes": {"a": {"voltage": 1, "fermi_level": 0}, "b": {"fermi_level": 0}},
    } | keys


@pytest.mark.parametrize("keys", [{}, {"dos": 0}, {"dos": 0, "bands": SILICON}])
def test_a_capacitor_needs_no_states(keys):
    system = fes.System(**capacitor({"x": [0, 1]}, {"x": [6, 7]}, **keys))
    rows, expected = system.electrodes(["1 K", "300 K"]), 3.9 * EPSILON * 2e-20 / 5e-9
    assert_allclose(rows["capacitance"], expected)
    assert_allclose(rows["charge"], [expected, -expected] * 2)
    totals = system.compressibility("300 K").iloc[0]
    assert not totals[["particles", "entropy", "heat_capacity", "compressibility"]].any()
    assert_allclose(system.profiles("300 K")["hartree"][20:120:2], np.arange(-0.99, 0, 0.02))


def test_only_an_electrode_that_ends_the_box_changes_the_default_boundary():
    def capacitance(a, **boundary):
        keys = capacitor(a, {"x": [4, 5]})
        keys["geometry"] |= boundary
        return fes.System(**keys).electrodes("300 K")["capacitance"][0]

    assert capacitance({"x": [1, 2]}) == approx(3.9 * EPSILON * 2e-20 * (1 / 2e-9 + 1 / 3e-9))
    strip = {"x": [1, 2], "y": [0, 0.1]}
    assert capacitance(strip) == capacitance(strip, boundary="open")


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"dos": 0, "bands": SILICON}])
def test_a_capacitor_runs_with_its_figures(tmp_path, keys):
    study = capacitor({"x": [0, 1]}, {"x": [6, 7]}, **keys) | AT | {"profiles": AT}
    study["scan"] = {"electrodes.a.voltage": [0, 1]}
    results = run_directly(write_config(tmp_path, a=study)) / "a"
    found = fes.read_table(results / "scan_electrodes.parquet")
    assert_allclose(found["capacitance_mean"], 3.9 * EPSILON * 2e-20 / 5e-9)
    assert {"electrodes.png", "profiles.png"} <= {x.name for x in (results / "figures").iterdir()}


def test_an_electrodes_cells_need_no_mass():
    def capacitance(mass):
        keys = mos(-1, 1, dos=1, background="1e16 cm^-3")
        keys["bands"] = {"n": SILICON["electrons"] | {"mass": mass}}
        keys["electrodes"]["gate"]["fermi_level"] = 0.32
        keys["geometry"]["shape"][0], keys["regions"]["silicon"]["x"][1] = 900, 900
        return fes.System(**keys).electrodes("300 K")["capacitance"][0]

    assert capacitance(regions(oxide=1.08, silicon=1.08)) == capacitance(1.08)


GATE = {"gate": {"fermi_level": 1}}
AT = {"temperatures": ["300 K"]}


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"regions": {"gate": {"x": [0.2, 0.4]}}}, "regions.gate: it holds no cell"),
        ({"regions": {"my gate": {}}}, "'my gate' is no name"),
        ({"dos": regions(silicone=1)}, "dos.values: there is no region 'silicone'; did you mean"),
        ({"dos": regions(silicon=-1)}, "density of states is negative"),
        (
            {"interaction": {"kind": "poisson", "permittivity": regions(silicon=11.7)}},
            "permittivity: 5 cells have none",
        ),
        ({"interaction": {"kind": "poisson"}}, "'permittivity' is missing"),
        (
            {
                "interaction": {
                    "kind": "poisson",
                    "permittivity": {"kind": "binary", "low": 1, "high": 2},
                }
            },
            "cannot be random",
        ),
        (
            {"interaction": {"kind": "coulomb", "permittivity": 3}},
            "electrodes: they need the interaction 'poisson'",
        ),
        ({"electrodes": GATE | {"oxide": {"fermi_level": 1}}}, "'gate' and 'oxide' touch"),
        ({"electrodes": {"top": {"fermi_level": 1}}}, "electrodes: there is no region 'top'"),
        ({"electrodes": {"gate": {"fermi_level": 1, "voltage": "1 eV"}}}, "expected a voltage"),
        ({"filling": {"particles": 1}}, "filling: with electrodes"),
        (
            {
                "electrodes": None,
                "filling": {"chemical_potential": 0},
                "interaction": {"kind": "poisson", "permittivity": 3},
            },
            "must be neutral",
        ),
        ({"band": {"kind": "flat"}}, "in place of 'band'"),
        ({"bands": None, "band": SILICON["electrons"]}, "band.edge"),
        ({"bands": None, "band": {"kind": "donor"}}, "put both in 'bands'"),
        (
            {"bands": {"n": {"kind": "parabolic", "mass": regions(oxide=1)}}},
            "bands.n: mass: some cells have states",
        ),
        ({"bands": {"d": {"kind": "donor", "dos": 1e17}}}, "bands.d.dos: a bare number"),
        ({"background": regions(silicon=-1e17)}, "background: a bare number"),
        ({"statistics": "bose"}, "are fermions"),
        ({"spectra": AT}, "spectra: it is defined for one kind"),
        ({"monte_carlo": AT | {"scales": 1}}, "monte_carlo: it is defined for one kind"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_check_refuses_with_the_key(tmp_path, capsys, changes, message):
    study = {key: x for key, x in (mos(0, 1) | AT | changes).items() if x is not None}
    assert main(["check", str(write_config(tmp_path, a=study))]) == 2
    assert message in capsys.readouterr().err
