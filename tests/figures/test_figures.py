"""A standard figure carries the reservations of its tables."""

import importlib
import json

import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from running import ring, run_directly, write_config
from systems import lattice, values

import fes_core as fes
from fes_core.pipeline.provenance.record import own_entry, read_record
from fes_core.pipeline.storage.table_files import read_columns


def pair(matrix, temperature, **keys):
    asked = {"temperatures": [temperature]}
    return (
        asked
        | keys
        | {
            "geometry": {"kind": "cells", "count": 2},
            "interaction": {"kind": "matrix", "values": matrix},
            "dos": values([1, 1]),
            "profiles": asked,
            "spectra": asked,
        }
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    simulated = {"temperatures": [0.2], "scales": [2], "sweeps": 250}
    return run_directly(
        write_config(
            tmp_path_factory.mktemp("figures"),
            wells=pair([[0, 3], [3, 0]], 0.2, monte_carlo=simulated),
            cold=pair([[1, 1], [1, 1]], 0.02, statistics="bose"),
            gate=ring(
                filling={"chemical_potential": 3},
                scan={"interaction.screening_length": [1, 3, float("inf")]},
            ),
        )
    )


def words_in(results, study, figure):
    entry = own_entry(read_record(results / study / "figures" / f"{figure}.png"))
    tables = {role: read_columns(results / path) for role, path, _ in entry["inputs"]}
    drawn = importlib.import_module(f"fes_core.figures.{figure}").draw(tables, entry["parameters"])
    return [text.get_text() for text in drawn.findobj(Text)]


@pytest.mark.parametrize("figure", ["thermodynamics", "profiles", "spectra", "validity"])
def test_a_minimum_that_may_not_be_unique_is_marked(results, figure):
    assert "may not be unique" in " ".join(words_in(results, "wells", figure))


def test_absent_spectra_say_why(results):
    assert "no spectrum exists" in words_in(results, "wells", "spectra")
    assert "unresolved at some energies" in words_in(results, "cold", "spectra")


def test_bosons_are_shown_in_the_bose_formulation(results):
    assert "population $n^{(-)}$" in words_in(results, "cold", "spectra")


def test_a_scan_reaches_the_unscreened_limit_and_shows_n_at_fixed_mu(results):
    words = words_in(results, "gate", "scan")
    assert "∞" in words and "$N$" in words and "unique" not in " ".join(words)
    path = results / "gate" / "scan.parquet"
    last = fes.read_table(path).iloc[-1]
    keys = {"filling": {"chemical_potential": 3}, "ensemble": {"realizations": 5, "seed": 1}}
    bare = lattice([6], interaction={"kind": "screened", "onsite": 2}, **keys).ensemble(1)
    assert last["interaction.screening_length"] == np.inf
    assert_allclose(last["particles_mean"], bare["particles_mean"], 1e-13)
    assert "Infinity" not in json.dumps(read_record(path))
