"""SiQAD layouts, against positions worked out by hand."""

import pytest
from data_files import listed, points, read, saved, written
from tolerances import approx

import fes_core as fes
from fes_core.readers.structures.positions import read_structure

ORIGIN = '<dbdot><latcoord n="0" m="0" l="0"/></dbdot>'
DIMER = '<dbdot><latcoord n="-2" m="3" l="1"/></dbdot>'
MOVED = DIMER.replace("</", '<physloc x="1" y="2"/></')
LATTICE = (
    '<layers><layer_prop><lat_vec><a1 x="4" y="0"/><a2 x="1" y="5"/><N>2</N><b1 x="0" y="0"/>'
    '<b2 x="0.5" y="2"/></lat_vec></layer_prop></layers>'
)


def layout(dots, layers=""):
    design = f'<design><layer type="DB">{ORIGIN}{dots}</layer></design>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<siqad>{layers}{design}</siqad>'


@pytest.mark.parametrize(
    "text, position, note",
    [
        (layout(DIMER), [-7.68, 25.29], ""),
        (layout(DIMER).encode("utf-16"), [-7.68, 25.29], ""),
        (layout(f"<aggregate><aggregate>{DIMER}</aggregate></aggregate>"), [-7.68, 25.29], ""),
        (layout(DIMER, LATTICE), [-4.5, 17], ""),
        (layout('<dbdot><physloc x="1" y="2"/></dbdot>', LATTICE), [1, 2], ""),
        (layout(MOVED), [1, 2], "physloc was taken"),
        (layout(MOVED, LATTICE), [-4.5, 17], "latcoord was taken"),
        (layout(DIMER + "<electrode/><electrode/>"), [-7.68, 25.29], "not its 2 electrodes"),
        (layout(f"{DIMER}<defect><latcoord/></defect>"), [-7.68, 25.29], "not its 1 defect"),
    ],
)
def test_positions(tmp_path, text, position, note):
    files, section = saved(tmp_path, text)
    found = listed(read_structure(files, **section))
    assert found["x"] + found["y"] == approx([0, position[0], 0, position[1]])
    assert len(files.notes) == bool(note) and note in "".join(files.notes)


def test_lengths_are_in_angstrom(tmp_path):
    file = written(tmp_path, layout(DIMER), "gate.sqd")
    assert points(file).geometry()["y"][1] == approx(2.529)
    assert points(file, units=None).geometry()["y"][1] == approx(25.29)


@pytest.mark.parametrize(
    "text, message",
    [
        (layout(DIMER)[:-3], "cannot be read as a SiQAD layout .*line 2"),
        ("<siqad><design/></siqad>", "no dangling bonds"),
        (layout("<dbdot/>"), "bond 1 .* neither latcoord nor physloc"),
        (layout(DIMER.replace('l="1"', 'l="2"')), "no site n=-2, m=3, l=2"),
        (layout(DIMER.replace("-2", "nan")), "latcoord needs numbers for n, m, l"),
        ('<!DOCTYPE siqad [<!ENTITY a "b">]><siqad>&a;</siqad>', "needs no DOCTYPE"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(fes.InputError, match=f"data.txt.*{message}"):
        read(read_structure, *saved(tmp_path, text))
