"""Structure files, against positions worked out by hand."""

import gzip

import ase.io
import numpy as np
import pytest
from data_files import listed, read, saved
from tolerances import approx

import fes_core as fes
from fes_core.readers.structures.positions import read_structure
from fes_core.readers.user_files import UserFiles

POSITIONS = {"x": [0, 2], "y": [0, 1], "z": [0, 3]}
ATOMS = "Cs 0 0 0\nCl 2.0 1.0 3.0\n"
XYZ = "2\nthe salt's x y z\n" + ATOMS
POSCAR = "salt\n2.0\n2 0 0\n0 2 0\n0 0 3\nCs Cl\n1 1\nDirect\n0 0 0\n0.5 0.25 0.5\n"
CIF = """data_salt
_cell_length_a 4
_cell_length_b 4
_cell_length_c 6.000(2)
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 90
_symmetry_space_group_name_H-M 'P 1'
loop_
_atom_site_label
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
_atom_site_occupancy
Cs1 0 0 0 1
Cl1 0.5 0.25 0.5 1
"""


def positions(structure):
    return {axis: np.round(values, 9).tolist() for axis, values in structure.columns.items()}


@pytest.mark.parametrize(
    "text, periodic",
    [
        (XYZ, None),
        (XYZ.replace("\n", "\r\n").encode("utf-16"), None),
        ("2\n\n55 0 0 0\n17 0.2D+01 1 3\n\n", None),
        ("2\n\nCS1 0 0 0\ncl2 2 1 3", None),
        ('2\nLattice="4 0 0 0 4 0 0 0 6" pbc="T T F"\n' + ATOMS, (True, True, False)),
        (POSCAR, (True,) * 3),
        (POSCAR + "\n0 0 0\n0 0 0\n", (True,) * 3),
        (gzip.compress(CIF.encode(), mtime=0), (True,) * 3),
    ],
)
def test_formats_are_known_by_content(tmp_path, text, periodic):
    files, section = saved(tmp_path, text, "any@1")
    found = read_structure(files, **section)
    assert positions(found) == POSITIONS and found.units == dict.fromkeys("xyz", "angstrom")
    assert found.periodic == (periodic or (False,) * 3)
    assert found.cell == approx(np.diag([4, 4, 6]), abs=1e-8) if periodic else found.cell is None
    assert "2 points (1 Cs, 1 Cl)" in files.readings[0] and not files.notes


@pytest.mark.parametrize("name", ["a.pdb", "a.xsf", "a.gen", "a.gro", "XDATCAR"])
def test_other_formats_that_ase_writes(tmp_path, name):
    ase.io.write(
        tmp_path / name, ase.Atoms("CsCl", [(0, 0, 0), (2, 1, 3)], cell=[4, 4, 6], pbc=True)
    )
    files = UserFiles()
    found = read_structure(files, files.register(tmp_path / name))
    expected = np.array(list(POSITIONS.values()))
    assert np.array(list(found.columns.values())) == approx(expected, abs=1e-6)
    assert found.cell == approx(np.diag([4, 4, 6]), abs=1e-8)


def test_a_table_stays_a_table_under_any_name(tmp_path):
    found = read(read_structure, *saved(tmp_path, "x y\n0 0\n2 1\n", "points.xyz"))
    assert (listed(found), found.units) == ({"x": [0, 2], "y": [0, 1]}, {})
    assert (found.cell, found.periodic) == (None, ())


def test_species_choose_atoms(tmp_path):
    files, section = saved(tmp_path, POSCAR, species=["Cl"])
    assert positions(read_structure(files, **section)) == {"x": [2], "y": [1], "z": [3]}
    assert "skipped 1 Cs" in files.readings[0]


@pytest.mark.parametrize("frame, taken", [(None, 2), (0, 0), (-2, 1)])
def test_the_frame_is_named(tmp_path, frame, taken):
    text = "\n".join(f"1\nstep {step}\nH {step} 0 0\n" for step in range(3))  # with empty lines
    files, section = saved(tmp_path, text, frame=frame)
    assert positions(read_structure(files, **section))["x"] == [taken]
    assert f"of 3 frames, frame {taken} was taken" in files.notes[0]


def test_partly_occupied_sites_are_noted(tmp_path):
    files, section = saved(tmp_path, CIF.replace("0.5 1\n", "0.5 0.4\nBr1 0.5 0.25 0.5 0.3\n"))
    assert positions(read_structure(files, **section)) == POSITIONS
    assert "partly occupied" in files.notes[0] and "(1 Cs, 1 Cl)" in files.readings[0]


@pytest.mark.parametrize(
    "text, keys, message",
    [
        ("3" + XYZ[1:], {}, "line 1: 3 atoms are announced, but 2"),
        ("1" + XYZ[1:], {}, "line 4: 'Cl 2.0 1.0 3.0' stands where"),
        (XYZ.replace("1.0", "nan"), {}, "line 4: .* not an element and three numbers"),
        (XYZ.replace("Cl", "Qq"), {}, "'Qq' is unknown"),
        (XYZ, {"species": ["Na"]}, "no 'Na' atom; choose 'species' from Cs, Cl"),
        (XYZ, {"frame": 1}, "no frame 1 among 1 frame"),
        (POSCAR + "0.1 0.1 0.1\n", {}, "line 7: 2 atoms are announced, but 3"),
        (
            POSCAR.replace("Cs Cl\n", "").replace("salt", "Cs Cl"),
            {"species": ["Cs"]},
            "names no elem",
        ),
        (CIF.replace("0 0 0 1", "0 0 0 1 1"), {}, "Wrong number of values in loop"),
        (CIF.replace("0.25", "?"), {}, "lacks .* one of its three numbers"),
        (CIF.replace("_cell_length_b 4", ""), {}, "no whole cell"),
        (CIF.replace("P 1", "Q 7"), {}, "'Q 7' is unknown"),
        ("x,z\n0,1\n", {}, "z but no y"),
        ("x,y\n0,1\n", {"species": ["C"]}, "'species' needs a structure file"),
    ],
)
def test_faults_are_named(tmp_path, text, keys, message):
    with pytest.raises(fes.InputError, match=f"data.txt.*{message}"):
        read(read_structure, *saved(tmp_path, text, **keys))


@pytest.mark.parametrize("name", ["atoms.py", "atoms.pkl", "atoms.db.gz", "atoms.traj"])
def test_nothing_is_run_or_unpickled(tmp_path, name):
    text = f"open({str(tmp_path / 'ran')!r}, 'w')\n"
    with pytest.raises(fes.InputError, match=f"{name}: .* not opened"):
        read(read_structure, *saved(tmp_path, text, name))
    assert not (tmp_path / "ran").exists()
