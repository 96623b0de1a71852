"""The streamed average, against pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean

from fes_core.observables.averages import Averaging


def parts(table, *cuts):
    groups = table.groupby(np.searchsorted(cuts, table["realization"], side="right"))
    return [{name: np.array(rows[name].tolist()) for name in rows} for _, rows in groups]


@pytest.fixture
def table():
    index = pd.MultiIndex.from_product([range(9), [1.0, 2.0], range(3)])
    table = index.to_frame(index=False, name=["realization", "temperature", "cell"])
    rng = np.random.default_rng(0)
    return table.assign(particles=rng.uniform(1, 2, 54), energy=rng.lognormal(0, 9, 54))


def test_means_errors_flags_and_text(table):
    table = table.assign(unique=table.index != 50, status=np.where(table.index == 9, "lost", "ok"))
    how = Averaging(("temperature", "cell"), per_particle=["energy"], typical=["energy"])
    found = how.of(parts(table, 1, 5))
    groups = table.assign(energy=table.energy / table.particles).groupby(["temperature", "cell"])
    for name in ("particles", "energy"):
        assert_allclose(found[f"{name}_mean"], groups[name].mean(), 1e-12)
        assert_allclose(found[f"{name}_sem"], groups[name].sem(), 1e-12)
    assert_allclose(found["energy_typical"], groups["energy"].agg(gmean), 1e-12)
    assert list(found["cell"]) == [0, 1, 2] * 2 and set(found["realizations"]) == {9}
    assert list(np.flatnonzero(~found["unique"])) == [2]
    assert list(found["status"]) == ["ok"] * 3 + ["mixed"] + ["ok"] * 2


def test_what_is_not_finite_shows_in_its_own_row(table):
    table.loc[[0, 7, 8], "energy"] = np.inf, np.nan, 0
    found = Averaging(("temperature", "cell"), typical=["energy"]).of(parts(table))
    assert found["energy_mean"][0] == np.inf and np.isnan(found["energy_mean"][1])
    assert found["energy_typical"][2] == 0 and np.isfinite(found["energy_sem"][2:]).all()


def test_realizations_on_different_grids_are_refused(table):
    table.loc[40, "temperature"] = 2.5
    with pytest.raises(ValueError, match="differ in temperature"):
        Averaging(("temperature", "cell")).of(parts(table, 3))
