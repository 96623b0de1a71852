"""Small files in the forms that Quantum ESPRESSO, VASP and sumo write."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pytest
from data_files import listed, read, saved

import fes_core as fes
from fes_core.inputs.kinds.table_band import TableBandKind
from fes_core.readers.dos.dos_table import read_dos

ENERGY, UP, DOWN, BOTH = [-1, 0, 2], [1, 2, 0.5], [0.25, 1, 0], [1.25, 3, 0.5]


def rows(*columns):
    return "".join(
        f"{energy:8.3f}" + "".join(f"{value:12.4E}" for value in values) + "\n"
        for energy, *values in zip(ENERGY, *columns, strict=True)
    )


def espresso(fermi=" EFermi =    0.750 eV"):
    return f"#  E (eV)   dosup(E)     dosdw(E)   Int dos(E){fermi}\n" + rows(UP, DOWN, [0, 2, 6])


def doscar(*spins, system="two atoms"):
    extent = "      2.00000000     -1.00000000    3      0.75000000      1.00000000\n"
    head = "   2   2   1   0\n  0.2E+02  0.4E-09  0.4E-09  0.4E-09  0.5E-15\n  1.0E-004\n  CAR \n"
    total = rows(*spins, *[[0, 2, 6]] * len(spins))
    return f"{head} {system}\n{extent}{total}" + 2 * (extent + rows(*[[7, 7, 7]] * 9))


def sumo(header, *columns):
    text = io.StringIO()
    np.savetxt(text, np.transpose([ENERGY, *columns]), header=header)
    return text.getvalue()


ONE_SPIN = "#  E (eV)   dos(E)     Int dos(E) EFermi =    0.750 eV\n" + rows(BOTH, [0, 2, 6])
TWO_SPINS = {
    "espresso": espresso(),
    "vasp": doscar(UP, DOWN),
    "sumo": sumo("energy dos(up) dos(down)", UP, np.negative(DOWN)),
}


@pytest.mark.parametrize(
    "text, program, fermi_energy",
    [
        (ONE_SPIN, "Quantum ESPRESSO", 0.75),
        (espresso(), "Quantum ESPRESSO", 0.75),
        (espresso(""), "Quantum ESPRESSO", None),
        (doscar(BOTH), "VASP", 0.75),
        (doscar(UP, DOWN, system=""), "VASP", 0.75),
        (sumo("energy dos", BOTH), "sumo", None),
        (TWO_SPINS["sumo"], "sumo", None),
    ],
)
def test_formats_are_known_by_content(tmp_path, text, program, fermi_energy):
    files, section = saved(tmp_path, text)
    table = read_dos(files, **section)
    assert listed(table) == {"energy": ENERGY, "weight": BOTH}
    assert (table.fermi_energy, table.units) == (fermi_energy, {"energy": "eV"})
    assert program in files.readings[0]


@pytest.mark.parametrize("text", TWO_SPINS.values(), ids=TWO_SPINS)
@pytest.mark.parametrize("column, weight", [("up", UP), ("Down", DOWN), (2, UP), ("3", DOWN)])
def test_column_chooses_a_spin(tmp_path, text, column, weight):
    assert listed(read(read_dos, *saved(tmp_path, text, column=column)))["weight"] == weight


@pytest.mark.parametrize(
    "text, column",
    [
        (sumo("energy s(up) s(down) p(up)", BOTH, np.negative(DOWN), UP), "s(down)"),
        ("E,first,Second (1/eV)\n-1,9,0.25\n0,9,1\n2,9,0\n", "second"),
        (rows(UP, DOWN), 3),
    ],
)
def test_column_chooses_among_any_columns(tmp_path, text, column):
    table = read(read_dos, *saved(tmp_path, text, column=column))
    assert listed(table) == {"energy": ENERGY, "weight": DOWN}


def test_a_total_is_not_added_to_its_spins(tmp_path):
    text = "# Energy(eV) DOS(up) DOS(down) DOS(total)\n" + rows(UP, DOWN, BOTH)
    assert listed(read(read_dos, *saved(tmp_path, text)))["weight"] == BOTH


def test_a_fermi_energy_for_each_spin(tmp_path):
    files, section = saved(tmp_path, espresso(" EFermi =   0.500-10.250 eV"))
    assert read_dos(files, **section).fermi_energy is None
    assert "each spin has its own" in files.notes[0]
    assert read_dos(files, **section, column="down").fermi_energy == -10.25


def test_a_doscar_whose_count_touches_its_lowest_energy(tmp_path):
    head = "".join(doscar(BOTH).splitlines(keepends=True)[:5])
    text = head + "     99.99000000     -0.0000000010000      0.75000000      1.00000000\n"
    text += "".join(f"{i / 100:.3f} 1 0\n" for i in range(10_000))
    assert len(read(read_dos, *saved(tmp_path, text)).lines) == 10_000


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_transparent(tmp_path, pack):
    packed = pack(doscar(UP, DOWN).encode())
    files, section = saved(tmp_path, packed)
    assert listed(read_dos(files, **section))["weight"] == BOTH
    assert files.content(section["file"]) == packed
    with pytest.raises(fes.InputError, match="data.txt: .* damaged or cut short"):
        read(read_dos, *saved(tmp_path, packed[:-20]))


def test_small_negative_weights_become_zero(tmp_path):
    files, section = saved(tmp_path, doscar([1, 2, -0.01], [0, 1, 0.002]))
    lists = {"energy": ENERGY, "weight": [1, 3, -0.008]}
    for band in (TableBandKind(**section), TableBandKind(**lists)):
        files.notes.clear()
        assert listed(band.read("band", files))["weight"] == [1, 3, 0]
        assert "1 negative weight to zero" in files.notes[0] and "-0.008" in files.notes[0]


@pytest.mark.parametrize(
    "text, keys, message",
    [
        (doscar([1, 2, -0.5], [0, 1, 2]), {}, "line 9: the weight is negative"),
        ("energy,weight\n0,-1\n1,-2\n", {}, "line 2: the weight is negative"),
        ("\n".join(doscar(BOTH).split("\n")[:8]), {}, "announces 3 energies"),
        ("\n".join(doscar(BOTH).split("\n")[:5]), {}, "finished VASP run"),
        (doscar(BOTH).replace("    3  ", "    2  "), {}, "line 9: more than the 2 energies"),
        (espresso().replace("2.0000E+00", "**********", 1), {}, "line 3: '\\*"),
        (sumo("energy s p", UP, DOWN), {}, "'s', 'p'; .*'column'"),
        (espresso(), {"column": 1}, "the energy is column 1"),
        (espresso(), {"column": 0}, "2 dosup"),
        (ONE_SPIN, {"column": "down"}, "from: 2 dos"),
    ],
)
def test_faults_are_named(tmp_path, text, keys, message):
    with pytest.raises(fes.InputError, match=f"data.txt.*{message}"):
        read(read_dos, *saved(tmp_path, text, **keys))


def test_states_piled_into_the_first_row_are_noted(tmp_path):
    files, section = saved(tmp_path, doscar([700, 6, 7]))
    assert listed(read_dos(files, **section))["weight"] == [700, 6, 7]
    assert "the first weight, 700, is a spike" in files.notes[0]
