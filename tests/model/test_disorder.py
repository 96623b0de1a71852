"""Disorder laws, and what a realization may depend on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from systems import lattice
from tolerances import approx

import fes_core as fes
from fes_core.model.disorder import draw_variates
from fes_core.model.geometry import Lattice

NONE = {"kind": "none"}


def draw(law, shape=(50,), count=200, seed=1, boundary="periodic", column="dos"):
    keys = {column: law, "ensemble": {"realizations": count, "seed": seed}}
    table = lattice(list(shape), boundary=boundary, interaction=NONE, **keys).cells()
    return table[column].to_numpy().reshape(count, *shape)


def test_laws_have_their_distributions():
    uniform = draw({"kind": "uniform", "mean": 2, "width": 3}).ravel()
    assert stats.kstest(uniform, stats.uniform(0.5, 3).cdf).pvalue > 0.001
    lognormal = draw({"kind": "lognormal", "mean": 2, "sigma": 0.7}).ravel()
    assert stats.kstest(lognormal, stats.lognorm(0.7, scale=2 * np.exp(-0.245)).cdf).pvalue > 0.001
    gaussian = draw({"kind": "gaussian", "mean": -1, "sigma": 2}, column="potential").ravel()
    assert stats.kstest(gaussian, stats.norm(-1, 2).cdf).pvalue > 0.001
    binary = draw({"kind": "binary", "low": 1, "high": 3, "fraction": 0.2})
    assert set(binary.ravel()) == {1, 3}
    assert stats.binomtest(int((binary == 3).sum()), binary.size, 0.2).pvalue > 0.001


def test_one_seed_gives_the_same_variates_at_every_width():
    narrow, wide = (draw({"kind": "uniform", "mean": 2, "width": width}) for width in (1, 4))
    assert_allclose(4 * (narrow - 2), wide - 2, atol=1e-14)
    assert wide != approx(draw({"kind": "uniform", "mean": 2, "width": 4}, seed=2))


def test_the_stream_is_numpys_and_potentials_have_their_own():
    law = {"kind": "uniform", "mean": 0.5, "width": 1}
    expected = np.random.default_rng(np.random.SeedSequence(1, spawn_key=(0,))).random((200, 50))
    assert_allclose(draw(law), expected, atol=1e-15)
    assert abs(np.corrcoef(expected.ravel(), draw(law, column="potential").ravel())[0, 1]) < 0.04


@pytest.mark.parametrize("length", [0, 1.5])
def test_a_realization_does_not_depend_on_its_block(length):
    whole, part = (draw_variates(Lattice((4, 5)), 7, 0, r, length) for r in (range(9), range(6, 8)))
    assert np.array_equal(whole[6:8], part)


@pytest.mark.parametrize("boundary", ["periodic", "open", "points"])
def test_correlated_fields_have_their_covariance(boundary):
    law = {"kind": "gaussian", "mean": 0, "sigma": 1, "correlation_length": 2}
    if boundary == "points":
        system = fes.System(
            geometry={"kind": "points", "x": np.arange(20)},
            interaction=NONE,
            dos={"kind": "constant", "value": 1},
            potential=law,
            ensemble={"realizations": 2000},
        )
        line = system.cells()["potential"].to_numpy().reshape(2000, 20)
    else:
        line = draw(law, (3, 20), 2000, boundary=boundary, column="potential")[:, 1]
    distance = np.arange(20)
    if boundary == "periodic":
        distance = np.minimum(distance, 20 - distance)
    assert_allclose((line[:, :1] * line).mean(axis=0), np.exp(-(distance**2) / 8), atol=0.1)


def test_steps_and_traps():
    step = draw({"kind": "step", "left": 1, "right": 0.5}, (4, 2), 1)[0]
    assert step[:, 0].tolist() == [1, 1, 0.5, 0.5]
    trap = draw({"kind": "harmonic", "curvature": 4}, (3, 3), 1, column="potential")[0]
    assert trap.tolist() == [[4, 2, 4], [2, 0, 2], [4, 2, 4]]
