"""No unit of a file is assumed in silence."""

import pytest
from data_files import SAMPLES, points, system, written
from scipy import constants
from systems import state
from tolerances import approx

import fes_core as fes

HARTREE = constants.value("Hartree energy in eV")


def potential(folder, text, units=None, **keys):
    field = {"kind": "file", "file": written(folder, text), **keys}
    return system(potential=field, **units or {}).cells()["potential"][0]


@pytest.mark.parametrize(
    "text, keys, value",
    [
        ("Potential in meV\npotential\n5\n", {}, 5e-3),
        ("# units: Ry\n2\n", {}, HARTREE),
        ("# V/mHa, run 3\n2\n", {}, 2e-3 * HARTREE),
        ("# lengths in nm and energies in meV\n5\n", {}, 5e-3),
        ("# all in meV\npotential (eV)\n5\n", {}, 5),
        ("potential,cell\nmeV,-\n5,0\n", {}, 5e-3),
        ("potential cell\nmeV,-\n5 0\n", {}, 5e-3),
        ("potential (a.u.)\n1\n", {}, HARTREE),
        ("5\n", {"unit": "meV"}, 5e-3),
        ("potential (Ha)\n1\n", {"unit": "hartree"}, HARTREE),
    ],
)
def test_a_unit_counts_wherever_it_is_named(tmp_path, text, keys, value):
    assert potential(tmp_path, text, **keys) == approx(value)


@pytest.mark.parametrize(
    "above",
    [
        "potential",
        "# Hartree potential",
        "# solved in Hartree theory",
        "# smearing 0.01 Ry",
        "# E_F (Ry) = 0.3",
        "# run 3, smearing in Ry",
        "# in meV, or in Ry",
    ],
)
def test_the_run_says_which_unit_was_taken(tmp_path, above):
    with pytest.warns(fes.FesWarning, match="data.txt: .* took potential in eV; .* 'unit'"):
        assert potential(tmp_path, f"{above}\n5\n") == 5


def test_the_key_wins_and_says_so(tmp_path):
    with pytest.warns(fes.FesWarning, match="states eV, but 'unit' says meV"):
        assert potential(tmp_path, "potential (eV)\n5\n", unit="meV") == 5e-3


def test_without_units_nothing_is_converted(tmp_path):
    assert potential(tmp_path, "# in meV\n5\n", {"units": None}) == 5


@pytest.mark.parametrize(
    "text, keys, message",
    [
        ("potential (degC)\n5\n", {}, "does not count from zero"),
        ("5\n", {"unit": "nm"}, "potential.unit: 'nm' fits no column"),
        ("5\n", {"unit": "furlongz"}, "'furlongz' fits no column"),
        ("5\n", {"unit": ["eV", "meV"]}, "two units"),
        ("5\n", {"unit": "eV", "units": {"units": None}}, "needs the key 'units'"),
    ],
)
def test_refusals(tmp_path, text, keys, message):
    with pytest.raises(fes.InputError, match=message):
        potential(tmp_path, text, **keys)


def test_matrices_and_tables_of_two_dimensions(tmp_path):
    pair = {"kind": "points", "x": [0, 0.2]}
    table = {"kind": "table", "file": written(tmp_path, "0 0\n4 2\n"), "unit": ["meV", "Ang"]}
    for interaction in (table, {"kind": "matrix", "file": SAMPLES / "matrix_mev.csv"}):
        found = state(system(geometry=pair, interaction=interaction), "1 K")
        assert found["chemical_potential"] == approx(1 + 1e-3)


def test_atomic_units():
    bohr = 1e9 * constants.value("Bohr radius")
    assert points(SAMPLES / "atomic_units.csv").geometry()["x"][1] == approx(10 * bohr)
    band = {"kind": "table", "file": SAMPLES / "hartree.dat"}
    found = state(system(band=band, filling={"fermi_energy": HARTREE / 2}), "1 K")
    assert found["particles"] == approx(3)


def test_the_units_of_weights(tmp_path):
    def particles(unit):
        band = {"kind": "table", "file": written(tmp_path, f"E (meV),DOS ({unit})\n0,3\n2e3,3\n")}
        cube = {"kind": "lattice", "shape": [1, 1, 1], "spacing": "2 cm"}
        return state(system(geometry=cube, band=band), "1 K")["particles"]

    assert particles("1/eV/cm3") == approx(24)
    with pytest.warns(fes.FesWarning, match="count one spin"):
        assert particles("states/eV/spin") == approx(3)
