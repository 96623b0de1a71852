"""Files as people save them: each reads as the clean one does, or is refused by name."""

import pytest

import fes_core as fes
from fes_core.readers.tables.matrix import matrix_reading
from fes_core.readers.tables.number_table import table_reading

CLEAN = "energy,weight\n0,1.5\n0.25,0.001\n2,30\n"
SAME_TABLE = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "legacy title": ("Mesuré à 4 K\n" + CLEAN).encode("cp1252"),
    "title that names the columns": "Measured weight against energy\n\n" + CLEAN,
    "title that starts with a number": "2024 run, sample B\n" + CLEAN,
    "semicolons": "sep=;\nenergy;weight\n0;1,5\n0,25;0,001\n2;30\n;\n",
    "quoted decimal commas": '"energy","weight"\n"0","1,5"\n"0,25","0,001"\n"2","30"\n',
    "tabs": "Energy\tWEIGHT\n0\t1,5\n0,25\t0,001\n2\t30\n",
    "spaces and Fortran": " energy (eV)  weight\n 0.0D0  1.5D+00\n 2.5d-1 1.0D-3 ! low\n 2 3E1\n",
    "spaces and decimal commas": "energy weight\n0 1,5\n0,25 0,001\n2 30\n",
    "savetxt": "# a note\n# weight energy\n1.5 0\n0.001 0.25\n\n# more\n30 2\n",
    "underlined title": "First run\n=========\n0 1.5\n0.25 0.001\n2 30\n",
    "words between decimal commas": "energy tag weight\n0,0 Si 1,5\n0,25 Si 0,001\n2,0 Si 30,0\n",
    "pasted from Markdown": f"```csv\n{CLEAN}```\n",
    "full-width signs": CLEAN.replace("energy", "energy（eV）").replace("30", "３０"),
    "no header": "0, 1.5\n0.25, 0.001\n2, 30",
    "other columns": ",weight,note,energy\n0,1.5,first run,0\n1,0.001,,0.25\n,,,\n2,30,x,2\n",
    "labels": "name energy weight\na 0 1.5\nb 0.25 0.001\nc 2 30\n",
}


def as_bytes(text):
    return text if isinstance(text, bytes) else text.encode()


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_variants_read_as_the_clean_table(text):
    found = table_reading(as_bytes(text), "band.csv", ["energy", "weight"]).value.columns
    assert (list(found["energy"]), list(found["weight"])) == ([0, 0.25, 2], [1.5, 0.001, 30])


@pytest.mark.parametrize(
    "text",
    ["dos\n1,5\n2\n", "DOS;\n1,5;\n2;\n", "1.5\n\n2\n", "The dos of A\n1.5\n2\n", "# dos\n1.5\n2"],
)
def test_a_single_column(text):
    assert list(table_reading(text.encode(), "dos.csv", ["dos"]).value.columns["dos"]) == [1.5, 2]


@pytest.mark.parametrize(
    "text, message",
    [
        ("energy,weight\n0,1\n1,nan\n", "line 3: 'nan' is not a finite number"),
        ("energy,weight\n0,1\n1,1e999\n", "line 3: '1e999'"),
        ("energy,weight\n0,1\n#N/A,2\n", "line 3: '#N/A'"),
        ("energy,weight\nO,1\n1,2\n", "line 2: 'O'"),
        ("energy weight\nx y\n1 2\n", "line 2: 'x'"),
        ("O.5,1\n1,2\n", "no column named"),
        ("energy,weight\n0,\n1,2\n", "line 2: a value is missing"),
        ("energy,weight\n0,1,5\n", "line 2: 3 values for 2 columns"),
        ("energy;weight\n0;1,234\n1;2\n", "decimal or a thousands comma"),
        ("energy;weight\n0,5;1.234\n", "line 2 has a comma in '0,5'; use one decimal mark"),
        ("energy,wieght\n0,1\n", "no column named 'weight' among 'energy', 'wieght'"),
        ("energy,weight,weight\n0,1,2\n", "two columns are named"),
        ("0,1,2\n1,2,3\n", "add a header"),
        ("energy,weight\n", "no rows"),
        ("site,energy,weight\n#1,0,1\n#2,1,1\n", "no rows .* is a comment"),
        (b"PK\x03\x04abc", "spreadsheet"),
    ],
)
def test_unclear_tables_are_refused(text, message):
    with pytest.raises(fes.InputError, match=f"band.csv.*{message}"):
        table_reading(as_bytes(text), "band.csv", ["energy", "weight"])


def test_the_decimal_key_resolves_an_ambiguous_comma():
    assert (
        table_reading(b"dos\n1,234\n", "f", ["dos"], decimal=",").value.columns["dos"][0] == 1.234
    )


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n-2,3\n",
        "V in eV\n1,5;-2\n-2;3\n",
        "1,5  -2\n-2  3,0",
        "1,5 -2\n-2 3",
        ",1.5,−2\n,−2,3\n",
    ],
)
def test_matrices(text):
    assert matrix_reading(text.encode(), "v.txt").value.columns["values"].tolist() == [
        [1.5, -2],
        [-2, 3],
    ]


@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!"])
def test_a_bad_first_row_of_a_matrix_is_no_title(cell):
    with pytest.raises(fes.InputError, match=f"line 1: '{cell}'"):
        matrix_reading(f"{cell},1,0\n1,2,0\n0,0,1\n".encode(), "v.csv")
