"""Dense, FFT and sparse interactions give the same physics."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import DISORDER, cells, constant, lattice, state, totals
from tolerances import approx

import fes_core as fes
from fes_core.model.geometry import Lattice, Points
from fes_core.model.interactions.convolution import Convolution
from fes_core.model.interactions.coupling import couple
from fes_core.model.interactions.interaction import Dense, Sparse
from fes_core.model.interactions.kernel import Screened, Tabulated

YUKAWA = {"kind": "screened", "screening_length": 1.5, "cutoff": 0.3}
CUT_OFF = pytest.mark.notes("the minimum image cuts off")
TOUCHES = pytest.mark.notes("the cloud touches")


def pair_by_pair(shape, boundary):
    positions = np.array(list(itertools.product(*map(range, shape))))
    offsets = positions[:, None] - positions
    if boundary == "periodic":
        offsets = offsets - np.round(offsets / shape) * shape
    r = np.maximum(np.linalg.norm(offsets, axis=-1), 0.3)
    return np.exp(-r / 1.5) / r


@pytest.mark.parametrize(
    "shape, boundary",
    [
        *((shape, "open") for shape in ([3, 4, 2], [521], [23, 24], [7, 8, 10])),
        *((shape, "periodic") for shape in ([521], [23, 24])),
        *(pytest.param(shape, "periodic", marks=CUT_OFF) for shape in ([3, 4, 2], [7, 8, 10])),
    ],
    ids=str,
)
def test_lattices_match_their_explicit_matrix(shape, boundary):
    system = lattice(shape, boundary=boundary, interaction=YUKAWA)
    explicit = cells(pair_by_pair(shape, boundary), system.cells()["dos"])
    assert_allclose(totals(system, [0.02, 1]), totals(explicit, [0.02, 1]), 1e-10)
    found, expected = (s.spectra(1, [0, 3], cells=[0, 7])["density"] for s in (system, explicit))
    assert_allclose(found, expected, 1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {"filling": {"chemical_potential": 9}},
        pytest.param({"statistics": "bose"}, marks=[TOUCHES, pytest.mark.notes("bosons condense")]),
    ],
    ids=str,
)
def test_the_periodic_solver_with_a_trap(keys):
    keys = keys | {"potential": {"kind": "harmonic", "curvature": 0.5}}
    system = lattice([23, 24], interaction=YUKAWA, **keys)
    table = system.cells()
    keys["potential"] = {"kind": "values", "values": table["potential"]}
    explicit = cells(pair_by_pair([23, 24], "periodic"), table["dos"], **keys)
    assert_allclose(totals(system, [1e-3, 1]), totals(explicit, [1e-3, 1]), 1e-9)


def test_fft_threads_follow_the_job_and_change_no_bit(monkeypatch):
    from scipy import fft

    interaction = couple(Lattice((16, 16, 16), False), Screened(cutoff=0.5))
    assert isinstance(interaction, Convolution)
    x, workers, rfft = np.random.default_rng(0).random((4096, 1)), [], fft.rfft
    monkeypatch.setattr(fft, "rfft", lambda *a, **k: workers.append(k["workers"]) or rfft(*a, **k))
    alone = interaction.apply(x)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert np.array_equal(interaction.apply(x), alone)
    assert workers == [1, 2]


def test_sparse_points_keep_their_stated_truncation_error(monkeypatch):
    positions = np.random.default_rng(1).uniform(0, 60, (2100, 2))
    kernel = Screened(0.3, 0, 0.6)
    sparse = couple(Points(positions), kernel, 1e-6)
    assert isinstance(sparse, Sparse) and 0 < sparse.truncation_error <= 1e-6
    exact = kernel(np.linalg.norm(positions[:, None] - positions, axis=-1)).sum(axis=1)
    lost = (exact - sparse.apply(np.ones((2100, 1)))[:, 0]).max() / exact.max()
    assert sparse.truncation_error / 2 < lost < 2 * sparse.truncation_error

    def system():
        geometry = {"kind": "points", "x": positions[:, 0], "y": positions[:, 1]}
        interaction = {"kind": "screened", "kappa": 0.3, "gamma": 0, "screening_length": 0.6}
        return fes.System(geometry=geometry, interaction=interaction, dos=DISORDER)

    with pytest.warns(fes.FesWarning, match="leaves out distant pairs"):
        truncated = totals(system(), 1)
    monkeypatch.setattr("fes_core.model.interactions.coupling.DENSE_POINTS", 3000)
    assert_allclose(truncated, totals(system(), 1), 1e-9)


def test_one_close_pair_among_far_points_keeps_its_interaction():
    positions = np.append(100.0 * np.arange(3000), 1.0)[:, None]
    sparse = couple(Points(positions), Screened(1, 0, 1))
    assert sparse.apply(np.ones((3001, 1)))[0, 0] == approx(1 + np.exp(-1))


def test_a_tabulated_kernel():
    kernel = Tabulated(np.array([0.5, 1.0, 2.0]), np.array([4.0, 2.0, 1.0]))
    assert_allclose(kernel(np.array([0, 0.75, 2, 2.01])), [4, 3, 1, 0])
    line = Points(np.arange(2500.0)[:, None])
    assert_allclose(couple(line, kernel).apply(np.ones((2500, 1)))[:3, 0], [7, 9, 10])


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize(
    "keys",
    [{}, pytest.param({"potential": {"kind": "harmonic", "curvature": 1}}, marks=TOUCHES)],
    ids=str,
)
def test_a_lattice_has_the_same_bits_in_any_batch(boundary, keys):
    alone, together = (
        lattice([23, 24], boundary=boundary, ensemble={"realizations": count}, **keys)
        for count in (1, 5)
    )
    temperatures = np.geomspace(0.3, 1, 6)
    assert together.thermodynamics(temperatures)[:6].equals(alone.thermodynamics(temperatures))


def test_a_large_matrix_has_the_same_bits_in_any_batch():
    keys = {
        "geometry": {"kind": "cells", "count": 521},
        "interaction": {"kind": "matrix", "values": pair_by_pair([521], "open")},
        "dos": DISORDER,
    }
    alone, together = (fes.System(**keys, ensemble={"realizations": count}) for count in (1, 7))
    assert together.thermodynamics(1)[:1].equals(alone.thermodynamics(1))


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_on_an_open_lattices_eigenvalues_holds(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 8, rng.integers(1, 4)) + 1)
    length, onsite = rng.choice([2, np.inf]), rng.uniform(0, 3)
    kernel = Screened(rng.choice([1, 1, -1]), rng.choice([0.5, 1, 3]), length, onsite=onsite)
    interaction = Convolution(Lattice(shape, False, rng.uniform(0.5, 2)), kernel)
    for zero_sum in (False, True):
        exact = Dense(interaction.matrix()).lowest_eigenvalue(zero_sum)
        bound = interaction.lowest_eigenvalue(zero_sum)
        assert (min(bound, 0) if zero_sum else bound) <= exact + 1e-12


def test_an_open_lattice_with_coulombs_law_is_shown_convex():
    """The infinite lattice's least eigenvalue is V(0) less Madelung's constant."""
    bound = couple(Lattice((30, 6, 6), False), Screened(cutoff=0.5)).lowest_eigenvalue(True)
    assert bound == approx(2 - 1.747564595, abs=1e-3)
    keys = {"interaction": {"kind": "screened", "cutoff": 0.5}, "boundary": "open"}
    assert state(lattice([30, 6, 6], constant(10), **keys), 0.1)["unique"]


@pytest.mark.filterwarnings("ignore:rows with unique")
@pytest.mark.parametrize("count", [130, 600])
@pytest.mark.parametrize("largest", [0.99, 1.01])
def test_convexity_is_shown_exactly_where_it_holds(count, largest):
    """A pair of cells is convex while σ₁ σ₂ V₁₂² < 1, whatever each σ is."""
    matrix, dos = np.kron(np.eye(count // 2), [[0, 1], [1, 0]]), np.tile([5, 0.1], count // 2)
    dos[1] = largest / 5
    system = cells(matrix, dos, filling={"chemical_potential": 1})
    assert state(system, 1)["unique"] == (largest < 1)


def test_a_numpy_matrix_is_read_as_its_list_is():
    matrix = np.array([[2, 1], [1, 3]])
    system = cells(matrix, [1, 2])
    listed = totals(cells(matrix.tolist(), [1, 2]), 1)
    matrix[0, 0] = 7
    assert np.array_equal(totals(system, 1), listed) and "<2 × 2 array>" in repr(system)
    assert_allclose(totals(cells(matrix + [[-5, 1e-15], [0, 0]], [1, 2]), 1), listed, 1e-12)


@pytest.mark.parametrize(
    "matrix, message",
    [
        (np.array([[1, np.nan], [0, 1]]), r"interaction.values.0.1: .*finite"),
        (np.array([[1, 2], [0, 1]]), r"not symmetric: V\[0\]\[1\] = 2.0"),
        (np.ones((2, 3)), "2 cells need 2 rows"),
        (np.eye(2, dtype=bool), "not True"),
        (np.ma.masked_equal(np.eye(2), 0), r"values.0.1: this item is masked"),
    ],
)
def test_a_faulty_numpy_matrix_is_refused(matrix, message):
    with pytest.raises(fes.InputError, match=message):
        cells(matrix, [1, 1])


def test_a_lattice_of_filled_levels_has_next_to_no_heat_capacity():
    """χ is near 1e-220, so its square underflows."""
    keys = {"band": {"kind": "single_level"}, "filling": {"chemical_potential": 2.2337}}
    keys["interaction"] = {"kind": "coulomb", "kappa": 10, "onsite": 25}
    keys["potential"] = {"kind": "uniform", "mean": 0, "width": 2}
    found = lattice([24, 23], constant(1), **keys).thermodynamics(np.linspace(0.002, 0.004, 20))
    assert found["heat_capacity"].between(0, 1e-100).all() and (found["particles"] == 552).all()


def test_a_sparse_matrix_gives_the_same_bits_in_any_batch():
    sparse = couple(Points(np.arange(2500.0)[:, None]), Screened(1, 0, 1))
    x = np.random.default_rng(0).random((2500, 5))
    assert np.array_equal(sparse.apply(x[:, :1].copy()), sparse.apply(x)[:, :1])


@pytest.mark.parametrize("unit", [1, 1e-45])
def test_rough_newton_steps_leave_a_large_open_lattice_exact(unit, monkeypatch):
    def solved():
        dos, kernel = {"kind": "uniform", "mean": 2 / unit, "width": 4 / unit}, {"kappa": unit}
        system = lattice([17, 16, 16], dos, "open", YUKAWA | kernel, filling={"particles": 9000})
        return totals(system, unit)

    screened = solved()
    monkeypatch.setattr("fes_core.model.interactions.convolution._MIN_PARTICIPATION", 2)
    assert_allclose(screened, solved(), 1e-12)
