"""Files that list a site many times, or hold several structures."""

import itertools

import numpy as np
import pytest
from data_files import listed, saved

from fes_core.readers.structures.positions import read_structure
from fes_core.readers.structures.sites import PARTLY_OCCUPIED, first_on_site

CUBE = "".join(f"_cell_length_{axis} 20\n" for axis in "abc") + "".join(
    f"_cell_angle_{angle} 90\n" for angle in ("alpha", "beta", "gamma")
)
COLUMNS = "".join(
    f"_atom_site_{x}\n" for x in ("label", "fract_x", "fract_y", "fract_z", "occupancy")
)
# The 24 sites (x, y, y) of Pm-3m.
ORBIT = sorted(
    {
        tuple(np.roll([0.11 * a, 0.2 * b, 0.2 * c], turn) % 1)
        for a, b, c in itertools.product((1, -1), repeat=3)
        for turn in range(3)
    }
)


def cif(rows):
    head = f"data_x\n{CUBE}_symmetry_space_group_name_H-M 'P m -3 m'\nloop_\n{COLUMNS}"
    return head + "".join(
        f"O{i} {x:.5f} {y:.5f} {z:.5f} {q}\n" for i, (x, y, z, q) in enumerate(rows)
    )


def pdb(sites):
    head = "CRYST1   20.000   20.000   20.000  90.00  90.00  90.00 P m -3 m\n"
    line = "HETATM    1  O   LIG     1    {:8.3f}{:8.3f}{:8.3f}  1.00  0.00           O\n"
    return head + "".join(line.format(*20 * np.array(site)) for site in sites)


@pytest.mark.parametrize(
    "text, notes",
    [
        (cif((*site, 1) for site in ORBIT), []),
        (cif((*site, 0.5) for site in ORBIT), [PARTLY_OCCUPIED]),
        (cif([(*ORBIT[0], 0.5)] * 2), []),
        (pdb(ORBIT[:20]), []),
    ],
    ids=["whole cell", "half occupied", "two halves", "pdb"],
)
def test_symmetry_copies_are_merged(tmp_path, text, notes):
    files, section = saved(tmp_path, text)
    found = np.transpose([*read_structure(files, **section).columns.values()])
    assert sorted(found.round(6).tolist()) == (20 * np.array(ORBIT)).round(6).tolist()
    assert files.notes == [f"data.txt: {note}" for note in notes]


@pytest.mark.parametrize("scatter", [0, 1e-3])
def test_any_number_of_copies_has_one_owner(scatter):
    rng = np.random.default_rng(3)
    sites = np.array(list(itertools.product((0.0, 5.0), repeat=3)))
    site = rng.permutation(np.repeat(np.arange(8), [1, 2, 12, 13, 24, 48, 192, 500]))
    positions = sites[site] + 10 * rng.integers(-1, 2, (len(site), 3))
    owner = first_on_site(positions + rng.normal(0, scatter, positions.shape), 10 * np.eye(3), 0.05)
    assert owner.tolist() == [site.tolist().index(x) for x in site]


def molecule(x):
    counts = "  1  0  0  0  0  0  0  0  0  0999 V2000"
    return f"\n\n\n{counts}\n{x:10.4f}    0.0000    0.0000 C\nM  END\n$$$$\n"


def gromacs(x):
    return f"t\n1\n    1NA      NA    1{x / 10:8.3f}   0.000   0.000\n   3.0   3.0   3.0\n"


def dump(x):
    box = "ITEM: BOX BOUNDS pp pp pp\n" + "0 30\n" * 3
    return f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\n{box}ITEM: ATOMS id x y z\n1 {x} 0 0\n"


@pytest.mark.parametrize(
    "name, write", [("a.sdf", molecule), ("a.mol", molecule), ("a.gro", gromacs), ("a", dump)]
)
@pytest.mark.parametrize("frame, x", [(None, 20), (0, 5), (1, 10)])
def test_each_frame_can_be_chosen(tmp_path, name, write, frame, x):
    files, section = saved(tmp_path, "".join(map(write, (5, 10, 20))) + "\n", name, frame=frame)
    assert listed(read_structure(files, **section))["x"] == [x]
    assert "of 3 frames" in files.notes[0]
