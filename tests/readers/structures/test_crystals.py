"""Structures that need their symmetry, their unit or their elements looked at."""

import json
import re

import ase.build
import ase.io
import numpy as np
import pytest
from data_files import SAMPLES, points, saved, system, written
from numpy.testing import assert_allclose
from running import run_directly, write_config
from scipy import constants
from systems import UNITS
from tolerances import approx

import fes_core as fes
from fes_core.readers.structures.positions import read_structure

BOHR = 1e10 * constants.value("Bohr radius")
PERIODIC = {"boundary": "periodic"}
DIAMOND = (SAMPLES / "origin_choice.cif").read_text()
PDB = (SAMPLES / "one_model.pdb").read_text()
PW = """&control
/
&system ibrav={} celldm(1)=10.26d0, celldm(2) = 1.5, celldm(3) = 2 ! a comment
  nat=2, ntyp=1 /
ATOMIC_SPECIES
Si1 28.086 silicon.UPF
ATOMIC_POSITIONS {{crystal}}
Si1 0 0 0 ! the origin
Si1 0.25 0.5 0.25
"""


def structure(folder, text, name="data.txt", **keys):
    files, section = saved(folder, text, name, **keys)
    found = read_structure(files, **section)
    atoms = ase.Atoms(positions=np.transpose([*found.columns.values()]), cell=found.cell, pbc=True)
    return atoms, files


@pytest.mark.parametrize(
    "name, formula, nearest",
    [
        ("rounded_thirds.cif", "2 W, 4 S", np.hypot(3.15 / 3**0.5, 0.128 * 12.3)),
        ("origin_choice.cif", "8 Si", 5.431 * 3**0.5 / 4),
        ("rhombohedral.cif", "2 Bi", 3.07),
        ("space_group.pdb", "8 C", 1.446),
        ("one_model.pdb", "2 C", 1.446),
        ("no_elements.vasp", "4 of no known element", 3**0.5),
        ("pseudo_hydrogen.vasp", "1 Ga, 1 As, 2 H", 3**0.5),
        ("wrapped_species.vasp", "11 Si, 11 Ge", 1),
        ("ions.gro", "1 Na, 1 Cl, 1 Si, 1 Zn, 1 C", 3),
    ],
)
def test_sites_and_bonds(tmp_path, name, formula, nearest):
    atoms, files = structure(tmp_path, (SAMPLES / name).read_text(), name)
    distances = atoms.get_all_distances(mic=True)[np.triu_indices(len(atoms), 1)]
    assert f"({formula})" in files.readings[0] and not files.notes
    assert distances.min() == approx(nearest, abs=0.01)


def test_sites_keep_the_numbers_that_seeds_know(tmp_path):
    text = DIAMOND.replace("F d -3 m :2", "F m -3 m").replace("227", "225")
    found = structure(tmp_path, text)[0].positions
    assert len(found) == 32
    assert np.array_equal(found, ase.io.read(tmp_path / "data.txt", format="cif").positions)


@pytest.mark.parametrize(
    "text, count, note",
    [
        (DIAMOND + "_chemical_formula_sum Si\n_cell_formula_units_Z 8\n", 8, None),
        (DIAMOND.replace("'", ""), 8, None),
        (DIAMOND + "Si2 Si 0.875 0.875 0.875\n", 8, None),
        (DIAMOND.replace(" :2'", "'\n_symmetry_space_group_setting 2"), 8, None),
        (DIAMOND + "_chemical_formula_sum Si\n_cell_formula_units_Z 4\n", 8, "Si8, .* Si1 with Z"),
        (DIAMOND + "_chemical_formula_sum 'O2 Si'\n", 8, "formula is O2 Si1"),
        (DIAMOND.replace(" :2", ""), 16, "two origins"),
        (DIAMOND.replace("_c 5.431", "_c 7"), 8, "lacks the symmetry"),
        (DIAMOND + "loop_\n_symmetry_equiv_pos_as_xyz\nx,y,z\n", 1, "symmetry is in doubt"),
    ],
)
def test_a_cif_is_held_against_itself(tmp_path, text, count, note):
    atoms, files = structure(tmp_path, text)
    assert len(atoms) == count and len(files.notes) == bool(note)
    assert not note or re.search(note, files.notes[0])


def test_a_placeholder_is_no_cell():
    with pytest.raises(fes.InputError, match="gives no cell"):
        points(SAMPLES / "placeholder_cell.pdb", **PERIODIC)
    assert_allclose(points(SAMPLES / "placeholder_cell.pdb").geometry()["x"], [0.01, 0.75])


def test_a_pdb_keeps_its_order_and_its_frames(tmp_path):
    def frame(shift):
        atom = "ATOM      1  C   MOL A{:4}    {:8.3f}   0.000   0.000  1.00  0.00           C\n"
        return "".join(atom.format(x % 2, x + shift) for x in range(3)) + "END\n"

    atoms, files = structure(tmp_path, frame(0) + frame(5))
    assert atoms.positions[:, 0].tolist() == [5, 6, 7] and "of 2 frames" in files.notes[0]


@pytest.mark.parametrize(
    "ibrav, vectors",
    [
        (2, [[-0.5, 0, 0.5], [0, 0.5, 0.5], [-0.5, 0.5, 0]]),
        (4, [[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 2]]),
        (-9, [[0.5, -0.75, 0], [0.5, 0.75, 0], [0, 0, 2]]),
    ],
)
def test_pw_x_lattices_are_those_of_its_manual(tmp_path, ibrav, vectors):
    atoms, cell = structure(tmp_path, PW.format(ibrav))[0], 10.26 * BOHR * np.array(vectors)
    assert_allclose(atoms.cell, cell, atol=1e-6)
    assert_allclose(atoms.positions[1], [0.25, 0.5, 0.25] @ cell, atol=1e-6)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("coord", (SAMPLES / "coord").read_text(), "only in bohr"),
        ("lammps.data", (SAMPLES / "lammps.data").read_text(), "LAMMPS data files"),
        ("a.in", PW.format(2).replace("0.5 0.25", "0.5 1/4"), "nat is 2, but 1"),
        ("a.in", PW.format("2, space_group=227,"), "space_group"),
        ("a.pdb", PDB.replace("2.200", "2.2x0"), "line 4 lacks three numbers"),
        ("a.gro", (SAMPLES / "ions.gro").read_text().replace("    5\n", "4\n"), "5 atoms"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, name, text, message):
    with pytest.raises(fes.InputError, match=f"{name}.*{message}"):
        structure(tmp_path, text, name)


@pytest.mark.parametrize("ending", ["", "\n", "3 3 3\n\n"])
def test_a_gro_file_keeps_its_last_atom(tmp_path, ending):
    text = (SAMPLES / "ions.gro").read_text().replace("   3.0 3.0 3.0\n", ending)
    assert len(structure(tmp_path, text, "a.gro")[0]) == 5


def test_elements_are_not_guessed(tmp_path):
    with pytest.raises(fes.InputError, match="names no elements"):
        points(SAMPLES / "nano.dump", species="H")
    text = (SAMPLES / "ions.gro").read_text().replace("2CL ", "2LIG")
    atoms, files = structure(tmp_path, text, "a.gro", species=["C"])
    assert len(atoms) == 1 and "1 atom whose element is not clear" in files.notes[0]


def test_a_stated_unit_of_length_is_used(tmp_path):
    assert_allclose(points(SAMPLES / "nano.dump", **PERIODIC).geometry()["z"], [2, 6, 12])
    assert_allclose(points(SAMPLES / "nano.dump", None, **PERIODIC).geometry()["z"], [20, 60, 120])
    titles = {"in Bohr": BOHR, "units=a.u.": BOHR, "x y z (nm)": 10, "Pt in Au": 1, "5 nm": 1}
    for title, size in titles.items():
        file = written(tmp_path, f"2\n{title}\nH 0 0 0\nH 2 0 0\n")
        assert points(file, None).geometry()["x"][1] == approx(2 * size)
    with pytest.warns(fes.FesWarning, match="unit in doubt, so lengths were taken in angstrom"):
        points(written(tmp_path, "1\nenergy in au\nH 0 0 0\n"), None)


def test_an_unstated_unit_of_length_is_noted_until_it_is_given(tmp_path):
    file = written(tmp_path, (SAMPLES / "nano.dump").read_text().replace("nano", "lj"))
    with pytest.warns(fes.FesWarning, match="states no unit .* x, y, z in angstrom"):
        points(file, **PERIODIC)
    assert_allclose(points(file, unit="nm", **PERIODIC).geometry()["z"], [2, 6, 12])
    file = written(tmp_path, "2\n\nH 0 0 0\nH 0.1 0 0\n")
    assert points(file, unit="nm").geometry()["x"][1] == 0.1
    with pytest.raises(fes.InputError, match="geometry.unit: the format .* fixes it"):
        points(SAMPLES / "ions.gro", unit="nm")


def test_atoms_that_nearly_coincide_across_a_wall_are_noted(tmp_path):
    text = '3\nLattice="4 0 0 3 4 0 0 0 9" pbc="T T F"\nC 0 0 0\nC 0 0 9\nC 3 3.9 0\n'
    with pytest.warns(fes.FesWarning, match="0 and 2 .* at 0.1 Å"):
        points(written(tmp_path, text), **PERIODIC)


@pytest.mark.parametrize("units", [None, {"length": "nm"}])
def test_atoms_from_python_are_as_their_file(tmp_path, units):
    atoms, keys = (
        ase.build.bulk("GaAs", "zincblende", 5.65) * (2, 1, 1),
        {"species": "As"} | PERIODIC,
    )
    atoms.write(tmp_path / "a.xyz")
    screened = {"kind": "screened", "gamma": 0, "screening_length": 0.05}
    ours, theirs = (
        system(units=units, geometry={"kind": "points", **given, **keys}, interaction=screened)
        for given in ({"atoms": atoms}, {"file": tmp_path / "a.xyz"})
    )
    atoms.positions += 1
    assert_allclose(ours.geometry(), theirs.geometry())
    geometry = ours._system.spec.geometry
    assert geometry.from_json(json.loads(json.dumps(geometry.to_json()))) == geometry
    assert_allclose(geometry.vectors, theirs._system.spec.geometry.vectors)
    with pytest.raises(fes.InputError, match="'x' does not go with 'atoms'"):
        system(geometry={"kind": "points", "atoms": atoms, "x": [0]})


@pytest.mark.parametrize("name, axes", [("buckled.xyz", "xyz"), ("nearly_flat.xyz", "xy")])
def test_sheets_have_two_periods(name, axes):
    sheet = points(SAMPLES / name, **PERIODIC)
    assert list(sheet.geometry()) == ["cell", *axes] and sheet._system.setting.space.dimension == 2


def test_a_sheet_and_its_band_reach_the_jobs(tmp_path):
    written(tmp_path, "# in meV\nE,DOS,integral\n0,9,0\n2000,9,4\n", "g.csv")
    keys = {
        "units": UNITS,
        "geometry": {"kind": "points", "file": str(SAMPLES / "buckled.xyz"), **PERIODIC},
        "interaction": {"kind": "table", "r": [0, 0.2, 0.25], "v": [0, 1, 0]},
        "band": {"kind": "table", "file": str(tmp_path / "g.csv"), "from_integral": True},
    }
    study = keys | {"temperatures": ["1 K"]}
    results = run_directly(write_config(tmp_path, top={"standard_figures": False}, a=study))
    found = fes.read_table(results / "a" / "thermodynamics.parquet").iloc[0]
    bond = np.hypot(3.86 / 3**0.5, 0.44) / 10
    exact = [4, 1 + 2 * (0.25 - bond) / 0.05]
    assert [found["particles"], found["chemical_potential"]] == approx(exact, rel=1e-5)
