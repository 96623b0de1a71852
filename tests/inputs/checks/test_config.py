"""Bad configs get one line that names the file, the key and the fix, before any job starts."""

import pytest
from running import ring, write_config

from fes_core.cli import main
from fes_core.pipeline.planning.blocks import tile
from fes_core.pipeline.planning.plan import load_plan

TWO_CELLS = {"geometry": {"kind": "cells", "count": 2}}
MATRIX = {"kind": "matrix", "values": [[0, 1], [2, 0]]}


def refusal(path, capsys):
    assert main(["check", str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert path.name in line
    return line


@pytest.mark.parametrize(
    "changes, message",
    [
        (
            {"temperature": [1]},
            "studies.a: unknown key 'temperature'; did you mean 'temperatures'?",
        ),
        (
            {"dos": {"kind": "uniform", "mean": 2, "widht": 1}},
            "studies.a.dos: unknown key 'widht'; did you mean 'width'?",
        ),
        ({"dos": {"kind": "unifrom"}}, "did you mean 'uniform'?"),
        ({"dos": {"mean": 2}}, "'kind' is missing"),
        ({"dos": {"kind": "uniform", "mean": 2}}, "'width' is missing"),
        ({"band": 2}, "should be a mapping"),
        (
            {"dos": {"kind": "uniform", "mean": 2, "width": 5}},
            "dos.width: the density of states would be negative",
        ),
        (
            {"dos": {"kind": "values", "values": [1, 1, -1, 1, 1, 1]}},
            "dos.values, item 2: the density of states is negative",
        ),
        ({"dos": {"kind": "values", "values": [1, 2]}}, "2 values for 6 cells"),
        ({"dos": {"kind": "constant", "value": float("nan")}}, "dos.value: '.nan' is not a number"),
        ({"dos": {"kind": "constant", "value": 0}}, "every cell has dos 0"),
        ({"dos": {"kind": "file", "file": "absent.csv"}}, "absent.csv: cannot be read"),
        ({"temperatures": [1, 0]}, "temperatures.1: should be greater than 0"),
        ({"temperatures": [float("inf")]}, "finite"),
        ({"temperatures": [True]}, "not a number"),
        ({"temperatures": []}, "at least 1"),
        ({"temperatures": [{"start": 1, "stop": 2, "count": 2.5}]}, "temperatures.0.count"),
        ({"filling": {"particles": 1, "fermi_energy": 1}}, "exactly one"),
        ({"band": {"kind": "power", "exponent": -1}}, "greater than -1"),
        ({"band": {"kind": "table", "energy": [0, 1, 1], "weight": [1, 1, 1]}}, "appears twice"),
        ({"band": {"kind": "table", "energy": [0, 0.5], "weight": [1, 1]}}, "overfilled"),
        ({"interaction": {"kind": "screened"}}, "V(0) is infinite"),
        (TWO_CELLS, "no positions"),
        (TWO_CELLS | {"interaction": MATRIX}, "not symmetric: V[0][1] = 1.0 but V[1][0] = 2.0"),
        ({"interaction": MATRIX}, "6 rows of 6 numbers"),
        ({"profiles": {"temperatures": [1], "realizations": 6}}, "only 5"),
        ({"spectra": {"temperatures": [1], "cells": [6]}}, "from 0 to 5"),
        (
            {"statistics": "bose", "monte_carlo": {"temperatures": [1], "scales": [2]}},
            "only fermions",
        ),
        ({"scan": {"dos.widht": [1]}}, "did you mean 'dos.width'?"),
        ({"scan": {"dos.width": [1, 9]}}, "at dos.width=9: dos.width"),
        ({"scan": {"dos.mean": [2, ".inf"]}}, "dos.mean: should be a finite number"),
        ({"scan": {"geometry.shape.0": [2.5]}}, "integer"),
        ({"geometry": {"kind": "lattice", "shape": [2000, 2000, 2000]}}, "GB of memory"),
        ({"ensemble": {"realizations": 10**12}}, "over the limit"),
        (
            {
                "geometry": {"kind": "lattice", "shape": [700, 700]},
                "spectra": {"temperatures": [1]},
            },
            "'sum'",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_studies(tmp_path, capsys, changes, message):
    assert message in refusal(write_config(tmp_path, a=ring(**changes)), capsys)


@pytest.mark.parametrize(
    "name", ["../up", "a b", "a;b", "$(x)", "{a}", ".hidden", "figures", "a\n"]
)
def test_unsafe_study_names(tmp_path, capsys, name):
    assert "name" in refusal(write_config(tmp_path, **{name: ring()}), capsys)


@pytest.mark.parametrize(
    "text, message",
    [
        ("results: a\nresults: b\n", "line 2: duplicate key 'results'"),
        ("studies:\n\ta: 1\n", "line 2: a tab"),
        ("studies: [1\n", "not valid YAML"),
        ("", "expected one mapping"),
        ("results: 'r{x}'\nstudies: {}", "braces"),
        ("studies: !!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_bad_files(tmp_path, capsys, text, message):
    (tmp_path / "my.yaml").write_text(text)
    assert message in refusal(tmp_path / "my.yaml", capsys)


@pytest.mark.parametrize(
    "text, message",
    [
        ("dos\n1\n1\n-2\n1\n1\n1\n", "dos.csv, line 4"),
        ("cell,dos\n" + "0,1\n2,1\n1,1\n" * 2, "sort the rows"),
    ],
)
def test_errors_in_a_data_file_name_its_line(tmp_path, capsys, text, message):
    (tmp_path / "dos.csv").write_text(text)
    config = write_config(tmp_path, a=ring(dos={"kind": "file", "file": "dos.csv"}))
    assert message in refusal(config, capsys)


def test_numbers_as_people_write_them(tmp_path):
    study = ring(temperatures=["1e-3", "1.0D-2", "010"], ensemble={"realizations": "1e2"})
    found = load_plan(write_config(tmp_path, no=study)).config.studies["no"]
    assert (found.temperatures, found.ensemble.realizations) == ((0.001, 0.01, 10), 100)


def test_check_prints_states_jobs_and_memory(tmp_path, capsys):
    assert main(["check", str(write_config(tmp_path, a=ring(temperatures=[1, 2, 2])))]) == 0
    assert capsys.readouterr().out.splitlines()[2].split()[:6] == ["a", "6", "10", "8", "0.6", "GB"]


def test_correlated_disorder_is_sized_by_its_padded_noise(tmp_path):
    """A small open box with ℓ = 25 is cut from 185³ values: 0.45 GB and 1.5 s a realization."""
    study = ring(
        geometry={"kind": "lattice", "shape": [10, 10, 10], "boundary": "open"},
        dos={"kind": "uniform", "mean": 2, "width": 4, "correlation_length": 25},
        ensemble={"realizations": 100},
    )
    jobs = load_plan(write_config(tmp_path, a=study)).jobs.values()
    blocks = [planned for planned in jobs if planned.job.stage == "disorder"]
    assert all(block.memory > 0.7e9 and block.seconds < 20 for block in blocks)
    assert sum(block.seconds for block in blocks) > 150


def test_blocks_fit_around_finished_ones_and_then_stay():
    blocks = tile(23, 8, {0: 5, 10: 12})
    assert [(b.start, b.stop) for b in blocks] == [
        (0, 5),
        (5, 8),
        (8, 10),
        (10, 12),
        (12, 16),
        (16, 23),
    ]
    for block in blocks:
        assert tile(23, 8, {0: 5, 10: 12, block.start: block.stop}) == blocks
    assert tile(3, 8, {0: 5}) == [range(5)]
