"""`fes verify` names what is damaged or stale, and nothing else."""

import re
import shutil

import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure
from running import ring, run_directly, write_config

from fes_core.cli import main
from fes_core.pipeline.provenance.record import own_entry, read_record
from fes_core.pipeline.storage.table_files import read_columns, write_table

PNG, PDF = "a/figures/thermodynamics.png", "a/figures/thermodynamics.pdf"
NO_FIGURES = {"standard_figures": False}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    run_directly(write_config(folder, top=NO_FIGURES, b=ring(temperatures=[3])))
    return run_directly(write_config(folder, a=ring()))


@pytest.fixture
def results(original, tmp_path):
    return shutil.copytree(original, tmp_path / "results")


@pytest.fixture
def faults(results, capsys):
    def verify(*options, place=""):
        status = main(["verify", str(results / place), *options])
        text = capsys.readouterr().out.replace(f"{results}/", "")
        found = re.findall(r"(?m)^(damaged|stale|missing|differs): (\S+): ", text)
        assert status == bool(found), text
        return {path: verdict for verdict, path in found}

    return verify


def rewrite(path, factor):
    """Write a table again with other numbers and a record that fits them, as another NumPy may."""
    table, record = read_columns(path), read_record(path)
    entry = own_entry(record)
    write_table(
        path,
        [table | {"energy": factor * table["energy"]}],
        lambda x: record | {"jobs": record["jobs"] | {record["job"]: entry | {"content": x}}},
    )


def test_a_sound_folder_passes_and_is_left_untouched(results, faults):
    def state():
        return {path: path.stat().st_mtime_ns for path in (results, *results.rglob("*"))}

    before = state()
    assert faults() == faults("--recompute") == faults(place="a/figures") == faults(place=PNG) == {}
    assert state() == before


def test_each_file_is_named_when_it_is_cut_or_empty(results, faults):
    for path in filter(lambda path: path.is_file(), results.rglob("*")):
        data = path.read_bytes()
        for length in (0, len(data) // 2):
            path.write_bytes(data[:length])
            assert faults() == {path.relative_to(results).as_posix(): "damaged"}
        path.write_bytes(data)


def test_a_changed_block_makes_all_behind_it_stale(results, faults):
    rewrite(next(results.glob("a/blocks/solve-*")), 1 + 1e-15)
    stale = ["a/thermodynamics.parquet", "a/ensemble.parquet", PNG, PDF]
    assert faults() == dict.fromkeys(stale, "stale")
    assert faults(place=PNG) == {"a/ensemble.parquet": "stale", PNG: "stale"}


def test_a_new_config_leaves_only_the_old_figure_stale(results, faults):
    changed = ring(geometry={"kind": "lattice", "shape": [7]})
    run_directly(write_config(results.parent, top=NO_FIGURES, a=changed))
    assert faults() == {PNG: "stale", PDF: "stale"}


def test_blocks_may_be_deleted_but_not_a_figures_table(results, faults):
    shutil.rmtree(results / "a" / "blocks")
    assert faults() == {}
    (results / "a" / "ensemble.parquet").unlink()
    assert faults() == {"a/ensemble.parquet": "missing"}


def test_a_table_of_another_study_does_not_pass(results, faults):
    shutil.copy(results / "b" / "thermodynamics.parquet", results / "a")
    assert faults() == {"a/thermodynamics.parquet": "damaged"}


def test_a_users_own_files_are_no_fault(results, faults):
    (results / "talk" / "a" / "figures").mkdir(parents=True)
    shutil.copy(results / PNG, results / "talk" / PNG)
    shutil.copy(results / PNG, results / "a" / "figures" / "old.png")
    Figure((1, 1)).savefig(results / "a" / "figures" / "mine.pdf")
    table = pq.read_table(results / "a" / "cells.parquet")
    pq.write_table(table[:2], results / "a" / "first_cells.parquet")
    pq.write_table(table.replace_schema_metadata(), results / "talk" / "cells.parquet")
    (results / "a" / "notes.md").write_text("mine")
    (results / "a" / "empty.parquet").touch()
    (results / "0-latest").symlink_to("a")
    (results / "up").symlink_to("..")
    assert faults() == {}


@pytest.mark.parametrize("factor, verdict", [(1 + 1e-13, None), (1 + 1e-6, "differs")])
def test_only_recomputing_finds_wrong_numbers_with_a_fitting_record(
    results, faults, factor, verdict
):
    rewrite(results / (name := "b/thermodynamics.parquet"), factor)
    assert faults(place="b") == {}
    assert faults("--recompute", place="b").get(name) == verdict


@pytest.mark.parametrize("name, message", [("nowhere", "no such folder"), ("", "no results here")])
def test_a_wrong_folder_does_not_pass(tmp_path, capsys, name, message):
    assert main(["verify", str(tmp_path / name)]) == 2
    assert message in capsys.readouterr().err
