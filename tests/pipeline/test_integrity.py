"""A damaged file is noticed, and so is an input that has changed."""

import io
import re
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure
from running import ring, run_directly, write_config
from systems import ROOT

from fes_core.pipeline.provenance.record import read_record
from fes_core.pipeline.storage.documents import EMPTY_RECORD, with_record
from fes_core.pipeline.storage.integrity import damage_in, stale_inputs

FILES = ["figures/thermodynamics.png", "figures/thermodynamics.pdf", "ensemble.parquet"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_directly(write_config(tmp_path_factory.mktemp("whole"), a=ring()))


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_anywhere_is_damaged(results, tmp_path, name):
    whole = results / "a" / name
    assert damage_in(whole) == ""
    data, path = whole.read_bytes(), tmp_path / whole.name
    assert "cannot be read" in damage_in(path)
    for length in (0, 4, len(data) - 1, *np.random.default_rng(0).integers(len(data), size=30)):
        path.write_bytes(data[:length])
        assert damage_in(path), length


@pytest.mark.parametrize("name", FILES[:2])
def test_any_flipped_bit_of_a_figure_is_noticed(results, tmp_path, name):
    data, path = (results / "a" / name).read_bytes(), tmp_path / name.replace("/", "-")
    places = np.random.default_rng(1).integers(len(data), size=200)
    for place in (*places, *range(60), *range(len(data) - 60, len(data))):
        path.write_bytes(data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :])
        assert damage_in(path), place


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_a_record_is_put_in_as_matplotlib_would(kind):
    def saved(record):
        metadata = {"Keywords": record} | ({"CreationDate": None} if kind == "pdf" else {})
        figure = Figure((1, 1))
        figure.text(0, 0, "μ")
        figure.savefig(file := io.BytesIO(), format=kind, metadata=metadata)
        return file.getvalue()

    record = f"fes-provenance:{'A+/' * 5000};"
    ours, theirs = with_record(saved(EMPTY_RECORD), record), saved(record)
    assert ours.replace(b"\n", b" ") == theirs.replace(b"\n", b" ")  # a PDF's lines are wrapped
    assert with_record(ours, EMPTY_RECORD) == saved(EMPTY_RECORD)
    if kind == "pdf":
        assert ours[int(re.findall(rb"startxref\s+(\d+)", ours)[-1]) :].startswith(b"xref")


def test_figures_without_a_hash_are_checked_by_their_structure(tmp_path):
    figures = sorted((ROOT / "tests" / "formats").rglob("*.png"))
    assert figures and [damage_in(path) for path in figures] == [""] * len(figures)
    (tmp_path / "cut.png").write_bytes(figures[0].read_bytes()[:-500])
    assert "cut short" in damage_in(tmp_path / "cut.png")


def test_an_input_is_stale_only_if_its_content_differs(results, tmp_path):
    copy = shutil.copytree(results, tmp_path / "results")
    record = read_record(copy / "a" / FILES[0])
    assert stale_inputs(record, copy) == []
    for changes, stale in (({}, []), ({"temperatures": [2]}, ["a/ensemble.parquet"])):
        run_directly(write_config(tmp_path, top={"standard_figures": False}, a=ring(**changes)))
        assert stale_inputs(record, copy) == stale
    del record["read"]  # as in release 0.1.0
    assert stale_inputs(record, copy) == ["a/ensemble.parquet"]
    (copy / "a" / "ensemble.parquet").unlink()
    assert stale_inputs(record, copy) == []
