"""The declarations of tables, held against the tables that earlier releases wrote."""

import pandas as pd
import pytest
from systems import ROOT

import fes_core as fes
from fes_core.analyses.registry import declared_tables, guess_table
from fes_core.api.tables import declaration_of

STORED = {path.stem: path for path in sorted(ROOT.glob("tests/formats/*/results/*/*.parquet"))}


def test_every_declared_table_but_the_papers_own_is_among_the_stored_ones():
    assert declared_tables().keys() - STORED.keys() == {"formulations", "scan_conductivity"}


@pytest.mark.parametrize("name", STORED)
def test_a_table_has_its_declared_columns_and_is_recognized_by_them(name):
    table, declared = fes.read_table(STORED[name]), declared_tables()[name]
    assert declaration_of(table) is declared
    assert set(declared.index) <= set(table) and set(declared.quantities) & set(table)
    assert guess_table(table) is declared
    if "cell" in table and name != "geometry":
        assert guess_table([*table, "x", "y"]) is declared


def test_a_known_table_is_not_guessed_again_when_columns_are_dropped():
    table = fes.read_table(STORED["mean_monte_carlo"])[["temperature", "heat_capacity_mean"]]
    assert declaration_of(table).name == "mean_monte_carlo"
    assert declaration_of(pd.DataFrame(table.to_dict("list"))).name == "ensemble"


def test_an_unknown_table_or_a_missing_key_is_named():
    pair = fes.System(geometry={"kind": "cells", "count": 2}, interaction={"kind": "none"})
    with pytest.raises(fes.InputError, match="did you mean 'mean_profiles'"):
        pair.table("mean_profile", temperatures=1)
    with pytest.raises(fes.InputError, match="needs the key 'energies'"):
        pair.table("monte_carlo_level_density", temperatures=1)
