"""A `System` solves a state once, and no result depends on what it was asked before."""

from dataclasses import replace

import numpy as np
import pytest
from systems import RING_KERNEL, lattice

from fes_core.model.solution_cache import SolutionCache
from fes_core.solve import minima

pytestmark = pytest.mark.filterwarnings("ignore:rows with unique", "ignore:.*not be the only one")


def ring(onsite, realizations=6):
    """With onsite 1, some realizations are not shown to be unique."""
    ensemble = {"realizations": realizations, "seed": 1}
    return lattice([20], interaction=RING_KERNEL | {"onsite": onsite}, ensemble=ensemble)


@pytest.fixture
def solved(monkeypatch):
    """The number of samples in each call of a solver."""
    calls = []
    for name in ("only_minimum", "lowest_minimum"):

        def counting(problem, *rest, solver=getattr(minima, name)):  # noqa: B008
            calls.append(problem.shape[1])
            return solver(problem, *rest)

        monkeypatch.setattr(minima, name, counting)
    return calls


@pytest.mark.parametrize("onsite", [1, 2])
def test_each_state_is_solved_once(onsite, solved):
    system = ring(onsite)
    system.profiles([1, 2], realizations=2)
    system.thermodynamics([1, 2])
    system.ensemble([1, 2], compressibility=True)
    system.level_density([1, 2], [-1, 0, 1])
    system.profiles([1, 2], average=True)
    system.spectra(2, [0, 1])
    assert sum(solved) == 12


@pytest.mark.slow
def test_a_glassy_state_is_recalled_from_any_sweep(solved):
    system = ring(0, 2)
    assert not system.thermodynamics([1, 2])["unique"].any()
    system.profiles(1)
    assert sum(solved) == 4


@pytest.mark.parametrize("onsite", [1, 2])
@pytest.mark.slow
def test_no_bit_depends_on_earlier_calls(onsite):
    used = ring(onsite)
    for temperatures in ([1, 1.2, 1.5], [1], [1, 1.5], [1.2, 1.5, 30]):
        used.profiles(temperatures, realizations=2)
        assert used.thermodynamics(temperatures).equals(ring(onsite).thermodynamics(temperatures))


def test_changed_samples_recall_nothing():
    (samples,) = ring(2)._context(2).samples()
    assert samples.take(np.array([1])).cache and not replace(samples, dos=2 * samples.dos).cache


def test_memory_is_bounded_and_forgets_what_was_used_least(monkeypatch):
    monkeypatch.setattr("fes_core.model.solution_cache._MAX_BYTES", 200_000)
    cache, names = SolutionCache(), np.array([3, 1])
    columns = np.random.default_rng(0).random((2000, 2))

    def load(key, names):
        u = np.full((2000, len(names)), np.nan)
        cache.load({key: np.ones(len(names), dtype=bool)}, names, u)
        return u

    for key in range(10):
        cache.store({key: np.ones(2, dtype=bool)}, names, columns + key)
        assert np.array_equal(load(0, names), columns)
    assert [key for key in range(10) if not np.isnan(load(key, names)).all()] == [0, 8, 9]
    assert np.isnan(load(9, np.array([1, 2, 7, 99]))[0]).tolist() == [0, 1, 1, 1]
