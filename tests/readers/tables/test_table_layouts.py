"""A table is read right or refused, and a guess is never silent."""

import random

import numpy as np
import pandas as pd
import pytest
from data_files import listed, saved

import fes_core as fes
from fes_core.readers.dos.dos_table import read_dos
from fes_core.readers.structures.positions import read_structure

RAMP = {"energy": [0, 0.5, 1.5], "weight": [0, 1, 2]}


@pytest.mark.parametrize(
    "text, units",
    [
        ('"energy" "weight"\n"1" 0 0\n"2" 0.5 1\n"3" 1.5 2\n', {}),
        ("Sample A, second run, cold\n# weight energy\n0 0\n1 0.5\n2 1.5\n", {}),
        ("# density of states, E-E_F\n0,0\n1,0.5\n2,1.5\n", {}),
        ("# Total energy\n0 0\n0.5 1\n1.5 2\n", None),
        ("g(E);E\n0;0\n1;0,5\n2;1,5\n", {}),
        ("| energy | weight |\n|---|---|\n| 0 | 0 |\n| 0.5 | 1 |\n| 1.5 | 2 |\n", {}),
        (",0,1\n0,0.0,0\n1,0.5,1\n2,1.5,2\n", {}),
        ("weight energy / meV\n0 0\n1 0.5\n2 1.5\n", {"energy": "meV"}),
        ("energy_Ry,weight\n0,0\n0.5,1\n1.5,2\n", {"energy": "Ry"}),
        ("# meV -\n0 0\n0.5 1\n1.5 2\n", {"energy": "meV"}),
        ("Energy,Weight\neV,1/eV\n0,0\n0.5,1\n1.5,2\n", {"energy": "eV", "weight": "1/eV"}),
        ("# weight energy\n# [1/K] [K]\n0 0\n1 0.5\n2 1.5\n", {"energy": "K", "weight": "1/K"}),
        (
            "# DOS (states/eV)   Energy (eV)\n0 0\n1 0.5\n2 1.5\n",
            {"energy": "eV", "weight": "states/eV"},
        ),
    ],
)
def test_headers_give_columns_and_units(tmp_path, text, units):
    files, section = saved(tmp_path, text)
    data = read_dos(files, **section)
    assert listed(data) == RAMP
    assert (data.units, bool(files.notes)) == (units or {}, units is None)


@pytest.mark.parametrize(
    "text",
    ['"dos"\n"1",2\n"2",3\n"3",4\n', '"dos"\n"1" 2,0\n"2" 3,0\n"3" 4,0', "dos\na 2\nb 3\nc 4"],
)
def test_row_names_are_no_part_of_a_number(tmp_path, text):
    files, section = saved(tmp_path, text)
    assert listed(files.table(required=["dos"], **section)) == {"dos": [2, 3, 4]}
    assert "row names" in files.readings[0]


def test_decimal_commas_that_may_be_row_numbers_are_noted(tmp_path):
    files, section = saved(tmp_path, "dos\n1,2\n2,3\n3,4\n")
    assert listed(files.table(required=["dos"], **section)) == {"dos": [1.2, 2.3, 3.4]}
    files.table(required=["dos"], decimal=",", **section)
    assert len(files.notes) == 1 and "row numbers" in files.notes[0]


@pytest.mark.parametrize(
    "text, energies, note",
    [
        ("0,1\n0.5,0.0\n1.0,1.0\n1.5,2.0\n", [0.5, 1, 1.5], "line 1 (0, 1) was taken as the col"),
        ("0,1\n0.5,1.5\n", [0, 0.5], "line 1 (0, 1) was taken as data"),
        ("0,1\n0.5,2\n1,3\n", [0, 0.5, 1], ""),
        ("# DOS against energy\n0 2\n1 3\n", [0, 1], "line 1 ('# DOS against energy') does not"),
        ("# foo bar\n0 2\n1 3\n", [0, 1], "taken in the order energy, weight"),
        ("# made on a Monday\n0 2\n1 3\n", [0, 1], ""),
    ],
)
def test_a_guess_is_noted(tmp_path, text, energies, note):
    files, section = saved(tmp_path, text)
    assert listed(read_dos(files, **section))["energy"] == energies
    assert len(files.notes) == bool(note) and note in "".join(files.notes)


def test_a_three_digit_fortran_exponent(tmp_path):
    files, section = saved(tmp_path, "energy weight\n0.0 0.1234-101\n1.0 0.5E+00\n")
    assert listed(read_dos(files, **section))["weight"] == [1.234e-102, 0.5]


@pytest.mark.parametrize(
    "heading, unit",
    [("z/nm", "nm"), ("z [Å]", "Å"), ("Z in nm", "nm"), ("z_nm", "nm"), ("pos_z", None)],
)
def test_no_coordinate_is_dropped(tmp_path, heading, unit):
    files, section = saved(tmp_path, f"el,x,y,{heading}\nC,0,0,0\nC,0,0,1\nK,0,1,2\n")
    data = read_structure(files, **section)
    assert (listed(data)["z"], data.units.get("z"), files.notes) == ([0, 1, 2], unit, [])


@pytest.mark.parametrize("heading, noted", [("height", True), ("dos", False)])
def test_a_column_that_may_be_a_coordinate_is_noted(tmp_path, heading, noted):
    files, section = saved(tmp_path, f"x y {heading}\n0 0 1\n0 1 2\n")
    assert list(read_structure(files, **section).columns) == ["x", "y"]
    assert ("'height' was ignored" in "".join(files.notes)) == noted == bool(files.notes)


def test_every_read_says_what_was_understood(tmp_path):
    files, section = saved(tmp_path, "Run B\nv,note,r (nm)\n4,a,0\n# cut\n3,b,2.5\n", "v.csv")
    files.table(required=("r", "v"), **section).columns["v"][0] = 99
    (tmp_path / "v.csv").unlink()  # it is parsed only once
    assert listed(files.table(required=("r", "v"), **section)) == {"r": [0, 2.5], "v": [4, 3]}
    assert files.readings == 2 * [
        "v.csv: a table; column 3 'r (nm)' as r, column 1 'v' as v; 2 rows; r from 0 to 2.5 nm, "
        "v from 3 to 4; ignored column 2 'note'; skipped line 1 ('Run B') and 1 more line of text"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n1,2\n",
        "0,1\n0,1\n1,2\n",
        ",0,1\n0,0,1\n1,1,2\n",
        '"","V1","V2"\n"1",0,1\n"2",1,2\n',
        '"V1" "V2"\n"1" 0 1\n"2" 1 2\n',
    ],
)
def test_a_matrix_with_numbered_rows_and_columns(tmp_path, text):
    files, section = saved(tmp_path, text)
    assert files.matrix(**section).columns["values"].tolist() == [[0, 1], [1, 2]]
    assert "2 rows of 2 numbers; values from 0 to 2" in files.readings[0]


HEADINGS = {
    "energy": ["energy", "Energy", "E", "E-Ef"],
    "weight": ["weight", "DOS", "g(E)", "WEIGHT"],
    "r": ["r", "R", "distance"],
    "v": ["v", "V(r)", "potential"],
    "dos": ["dos", "DOS"],
    "x": ["x", "X", "pos_x"],
    "y": ["y", "Y", "y_coord"],
    "z": ["z", "Z", "position.z"],
}
KINDS = [("energy", "weight"), ("r", "v"), ("dos",), ("x", "y", "z"), ("x", "y")]


def by_hand(table, rng):
    """The table in a random layout, and the units that this states."""
    separator = rng.choice([",", ", ", ";", "\t", " ", "    ", " | "])
    mark = rng.choice(".," if "," not in separator else ".")
    style = rng.choice(["{:g}", "{:.4f}", "{:.6e}", "{:+.5E}"])
    form = rng.choice(["{}", "{}", "{} ({})", "{}[{}]", "{}/{}", "row"])
    units = {name: rng.choice(["meV", "nm"]) for name in table if form != "{}"}
    columns = [
        [
            (form if form != "row" else "{}").format(rng.choice(HEADINGS[name]), units.get(name)),
            units.get(name),
            *(style.format(value).replace(".", mark) for value in values),
        ]
        for name, values in table.items()
    ]
    count = len(columns[0]) - 2
    if rng.random() < 0.3:
        columns.append(["id", "-", *map(str, range(count))])
    if rng.random() < 0.2:
        columns.append(["tag", "-", *["Si"] * count])
    rng.shuffle(columns)
    head, unit_row, *rows = map(list, zip(*columns, strict=True))
    above = [head, unit_row] if form == "row" else [head]
    if rng.random() < 0.2:  # as R writes it
        above = [[f'"{cell}"' for cell in head]]
        rows = [[f'"{i}"', *row] for i, row in enumerate(rows, 1)]
        units = {} if form == "row" else units
    comment = rng.choice(["", "", "# ", "%"])
    lines = rng.choice([[], [], ["Sample B, as it was grown"], ["# made today", "#", ""]])
    lines = lines + [comment + separator.join(row) for row in above]
    for row in rows:
        lines += [separator.join(row), *rng.choice([[]] * 8 + [[""], ["# checked"]])]
    text = rng.choice(["\n", "\r\n"]).join(lines + rng.choice([[], [""]]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), units


def by_pandas(table, rng):
    frame = pd.DataFrame(table)[rng.sample(list(table), len(table))]
    separator, decimal = rng.choice([",.", ";,", "\t.", " ."])
    options = {"index": rng.random() < 0.5, "quoting": rng.choice([0, 1, 2])}
    return frame.to_csv(sep=separator, decimal=decimal, **options), {}


@pytest.mark.parametrize("write, cases", [(by_hand, 1500), (by_pandas, 200)])
@pytest.mark.slow
def test_known_tables_are_read_right_or_refused(tmp_path, write, cases):
    rng, refused = random.Random(1), 0
    for _ in range(cases):
        names, count = rng.choice(KINDS), rng.randint(2, 6)
        step = rng.choice([1, 0.25, 0.0625])
        table = {
            n: [step * rng.randint(-40 * (n in "xyzv"), 40) for _ in range(count)] for n in names
        }
        text, units = write(table, rng)
        files, section = saved(tmp_path, text)
        try:
            if "x" in names:
                data = read_structure(files, **section)
            elif "energy" in names:
                data = read_dos(files, **section)
            else:
                data = files.table(required=names, **section)
        except fes.InputError as error:
            assert str(error).startswith("data.txt")
            refused += 1
            continue
        assert (listed(data), data.units) == (table, units), text
        assert np.all(np.diff(data.lines) > 0)
    assert refused < 0.15 * cases
