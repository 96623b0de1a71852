"""No unit of a file is assumed in silence."""

import pytest
from data_files import SAMPLES, points, saved, system, written
from scipy import constants
from systems import state
from tolerances import approx

import fes_core as fes
from fes_core.inputs.kinds.file_units import unconverted_notes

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
        ("# all in meV\npotential (millielectron_volt)\n5\n", {}, 5e-3),
        ("# in meV\n5\n", {}, 5e-3),
        ("# in units of 1e-2 meV\n5\n", {}, 5e-5),
        ("# length scale 5 nm, vacuum (1e-9 Torr), scale: 1.0\npotential (eV)\n5\n", {}, 5),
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


def doping(folder, text, **keys):
    cube = {"kind": "lattice", "shape": [1, 1, 1], "spacing": "10 nm"}  # 1e-18 cm³
    field = {"kind": "file", "file": written(folder, text), **keys}
    return system(geometry=cube, background=field).cells()["background"][0]


@pytest.mark.parametrize(
    "above",
    [
        "# net doping (1e18 cm^-3)\nbackground",
        "# net doping (1e18 cm^-3)",
        "Doping in units of 10^18 cm^-3\nbackground",
        "# doping [×10¹⁸ cm⁻³]\nbackground",
        "# units: 1E+18 CM^-3",
        "# (1e24 m^-3)\nbackground",
        "# doping (1e18/cm3)\nbackground",
        "background (1e18 cm^-3)",
        "BACKGROUND (1E18 CM^-3)",
        "background (x1e18) [cm^-3]",
        "background/1e18 (cm^-3)",
        "background x 1e18 (cm^-3)",
        "background in 1e18 cm^-3",
        "background\n1e18 cm^-3",
        "# 10 x 1000 grid, dose 5e15 cm^-2, T in K\nbackground (1e18 cm^-3)",
    ],
)
def test_a_scale_counts_with_its_unit(tmp_path, above):
    assert doping(tmp_path, f"{above}\n2\n") == approx(2)


@pytest.mark.parametrize(
    "text, named",
    [
        ("# in 1e18 cm^-3\nbackground (cm^-3)\n2e18\n", "1e18 cm"),
        ("# all values x 1e18\nbackground (cm^-3)\n2e18\n", "×1e18"),
        ("background (cm^-3)\n2e18\n# multiplied by 1000\n", "×1000"),
        ("# in units of 5 cm^-3\nbackground (cm^-3)\n2e18\n", "×5"),
        ("# scale factor: 0.5\n2\n", "×0.5"),
        ("# doping (1e18)\nbackground\n2\n", "×1e18"),
        ("# doping in cm^-3 from SIMS\n2\n", "cm"),
        ("# doping 1e18 cm^-3\n2\n", "1e18 cm"),
        ("# donors (cm^-3), traps (cm^-2)\nbackground\n2\n", "cm.-3 and cm.-2"),
        ("background # per cm3\n2\n", "per cm3"),
    ],
)
def test_a_unit_or_scale_that_is_not_applied_is_noted(tmp_path, text, named):
    with pytest.warns(fes.FesWarning, match=f"data.txt: its text names {named}.* not applied"):
        assert doping(tmp_path, text) == approx(2)


def test_a_scale_in_the_key_settles_it(tmp_path):
    assert doping(tmp_path, "# values x 1e18\n2\n", unit="1e18 cm^-3") == approx(2)


@pytest.mark.parametrize("head", ["X (NM),Y (NM)", "x_NM,y_NM", "x,y\nNM,NM", "# in NM\nx,y"])
def test_units_in_upper_case(tmp_path, head):
    assert points(written(tmp_path, f"{head}\n0,0\n2,3\n")).geometry()["y"][1] == approx(3)


@pytest.mark.parametrize("title", ["in units of 0.5 nm", "angstrom, scaled by 2", "fractional"])
def test_an_xyz_title_that_is_not_applied_is_noted(tmp_path, title):
    with pytest.warns(fes.FesWarning, match="leaves the unit in doubt"):
        assert points(written(tmp_path, f"1\n{title}\nC 2 0 0\n")).geometry()["x"][0] == approx(0.2)


@pytest.mark.parametrize(
    "above, named",
    [("# in meV", "meV"), ("# x 1e3", "×1e3"), ("v (meV)", "meV"), ("v (mean)", ""), ("# v", "")],
)
def test_what_a_study_without_units_cannot_apply(tmp_path, above, named):
    files, section = saved(tmp_path, f"{above}\n5\n")
    notes = unconverted_notes(files.table(required=["v"], **section))
    assert [note.split()[3] for note in notes] == ([f"{named},"] if named else [])


def test_the_key_wins_and_says_so(tmp_path):
    with pytest.warns(fes.FesWarning, match="states eV, but 'unit' says meV"):
        assert potential(tmp_path, "potential (eV)\n5\n", unit="meV") == 5e-3


def test_without_units_nothing_is_converted(tmp_path):
    with pytest.warns(fes.FesWarning, match="names meV, but the study has no 'units'"):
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
