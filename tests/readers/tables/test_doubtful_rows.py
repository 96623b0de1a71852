"""No row is dropped, and no summary is taken for data, in silence."""

import random

import numpy as np
import pytest
from data_files import listed, points, saved, written

import fes_core as fes
from fes_core.readers.structures.positions import read_structure

HEAD = "label,x,y\n"
ROWS = "A,0,0\nB,1,0\nC,3,2\n"


@pytest.mark.parametrize(
    "text, x, note",
    [
        (HEAD + "A,0,0\n!A,1,0\nB,3,0\n!B,4,0\n", [0, 1, 3, 4], "line 3 ('!A,1,0') and 1 more"),
        ("label x y\n!A 1 0\nA 0 0\n", [1, 0], "with '!' as part of the label"),
        (HEAD + '"A",0,0\n"!A",1,0\n"#3",2,0\n', [0, 1, 2], ""),
        (HEAD + "site #1,0,0\nsite #2,1,0 # moved\n", [0, 1], ""),
        (HEAD + ROWS + "!D,5,0\n", [0, 1, 3], "skipped line 5 ('!D,5,0') as a comment"),
        (HEAD + "#1,5,0\n" + ROWS, [0, 1, 3], "skipped line 2"),
        (HEAD + "%B,5,0 # outlier\n" + ROWS, [0, 1, 3], "skipped line 2"),
        ("# x y\n# 0.5 2\n0 0\n// 4 4\n1 0\n", [0, 1], "skipped line 2 ('# 0.5 2') and 1 more"),
        ("x;y\n0;0\n# 0,5;1\n1;0\n", [0, 1], "looks like data"),
        ("# 20 30\n# x y\n# 1 2\n0 0\n# 2 more follow\n# at 300 K\n1 0\n", [0, 1], ""),
        (HEAD + ROWS + "# checked, 3, twice\n", [0, 1, 3], ""),
        (HEAD + ROWS + "Total,4,2\n", [0, 1, 3], "skipped line 5 ('Total') as a summary"),
        (HEAD + ROWS + "SUM:,4,\nMean,1.33,0.667\nmax,3,2\n", [0, 1, 3], "and 2 more lines"),
        ("x,y\n0,1\n1,1\nGrand total,2\n", [0, 1], "as a summary"),
        ("x,y,label\n0,1,A\n1,1,B\n1,2,Total\n", [0, 1], "as a summary"),
        (HEAD + ROWS + ",4,2\n", [0, 1, 3], "line 5 as the sum"),
        (HEAD + ROWS + ",5,2\n", [0, 1, 3, 5], ""),
        ("# x y\n0 0 the first one\n1 1\n", [1], "line 2 ('0 0 the first one') as a title"),
        (HEAD + ROWS + "Total,9,2\n", [0, 1, 3, 9], "read line 5 ('Total') as data"),
        (HEAD + "Sum,7,0\n" + ROWS, [7, 0, 1, 3], "labelled like a summary"),
        (HEAD + ROWS + "Summit,4,2\nmax,5,2\n", [0, 1, 3, 4, 5], ""),
        ("x,y,note\n0,0,implant; annealed\n1,0,tail\n", [0, 1], ""),
        ("x,y,note\n0,0,a|b; 900\n1,0,tail\n", [0, 1], ""),
        ("x\ty\tnote\n0\t0\ta; b\n1\t0\tc; d\n", [0, 1], ""),
        ("x;note\n0,5;run 2 at 300 K\n1;run 3 at 4 K\n", [0.5, 1], ""),
    ],
)
def test_rows_and_their_notes(tmp_path, text, x, note):
    files, section = saved(tmp_path, text)
    assert listed(read_structure(files, **section))["x"] == x
    assert len(files.notes) == bool(note) and note in "".join(files.notes)


def test_the_note_reaches_python(tmp_path):
    with pytest.warns(fes.FesWarning, match="data.txt: skipped line 3"):
        assert len(points(written(tmp_path, "x (nm)\n0\n#1\n2\n")).geometry()["x"]) == 2


def test_any_row_that_is_commented_out_or_summed_up_is_noted(tmp_path):
    rng = random.Random(2)
    for _ in range(100):
        table = np.array([[rng.randint(-400, 400) / 8 for _ in "xy"] for _ in range(5)])
        delimiter, out = rng.choice([",", ";", "\t", " ", " | "]), rng.randrange(5)
        rows = [["site", "x", "y"], *([f"s{i}", *row] for i, row in enumerate(table))]
        rows[out + 1][0] = rng.choice(["#", "# ", "!", "%", "// "]) + rows[out + 1][0]
        kept = np.delete(table, out, axis=0)
        rows.append(rng.choice([["Total", *kept.sum(0)], ["average", *kept.mean(0).round(2)]]))
        text = "\n".join(delimiter.join(map(str, row)) for row in rows)
        files, section = saved(tmp_path, text)
        assert listed(read_structure(files, **section))["x"] == kept[:, 0].tolist(), text
        assert [note.split()[3] for note in files.notes] == [str(out + 2), "7"], text
