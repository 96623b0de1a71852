"""Dense, FFT and sparse interactions give the same physics."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import DISORDER, cells, lattice, totals

import fes_core as fes
from fes_core.model.geometry import Lattice, Points
from fes_core.model.interactions.convolution import Convolution
from fes_core.model.interactions.coupling import couple
from fes_core.model.interactions.interaction import Sparse
from fes_core.model.interactions.kernel import Screened, Tabulated

YUKAWA = {"kind": "screened", "screening_length": 1.5, "cutoff": 0.3}


def pair_by_pair(shape, boundary):
    positions = np.array(list(itertools.product(*map(range, shape))))
    offsets = positions[:, None] - positions
    if boundary == "periodic":
        offsets = offsets - np.round(offsets / shape) * shape
    r = np.maximum(np.linalg.norm(offsets, axis=-1), 0.3)
    return np.exp(-r / 1.5) / r


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize("shape", [[3, 4, 2], [521], [23, 24], [7, 8, 10]], ids=str)
def test_lattices_match_their_explicit_matrix(shape, boundary):
    system = lattice(shape, boundary=boundary, interaction=YUKAWA)
    explicit = cells(pair_by_pair(shape, boundary), system.cells()["dos"])
    assert_allclose(totals(system, [0.02, 1]), totals(explicit, [0.02, 1]), 1e-10)
    found, expected = (s.spectra(1, [0, 3], cells=[0, 7])["density"] for s in (system, explicit))
    assert_allclose(found, expected, 1e-9)


@pytest.mark.parametrize(
    "keys", [{"filling": {"chemical_potential": 9}}, {"statistics": "bose"}], ids=str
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
    assert sparse.apply(np.ones((3001, 1)))[0, 0] == pytest.approx(1 + np.exp(-1))


def test_a_tabulated_kernel():
    kernel = Tabulated(np.array([0.5, 1.0, 2.0]), np.array([4.0, 2.0, 1.0]))
    assert_allclose(kernel(np.array([0, 0.75, 2, 2.01])), [4, 3, 1, 0])
    line = Points(np.arange(2500.0)[:, None])
    assert_allclose(couple(line, kernel).apply(np.ones((2500, 1)))[:3, 0], [7, 9, 10])
