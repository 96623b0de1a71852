"""Geometries and fields as the config states them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import DISORDER, SINGLE_LEVEL, TOTALS, constant, lattice, state, values
from tolerances import approx

import fes_core as fes
from fes_core.model.disorder import draw_variates
from fes_core.model.geometry import Lattice, Points, integer_vectors
from fes_core.model.interactions.coupling import couple, pair_matrix
from fes_core.model.interactions.interaction import Sparse
from fes_core.model.interactions.kernel import Screened
from fes_core.model.random_sites import random_sites

NONE, COULOMB = {"kind": "none"}, {"kind": "coulomb", "kappa": 1}
NOISE = {"kind": "uniform", "mean": 0, "width": 2}
POSCAR = "salt\n2.0\n0 1 1\n1 0 1\n1 1 0\nNa Cl\n1 1\nDirect\n0 0 0\n0.5 0.5 0.5\n"


def potential(field, shape=(4, 3)):
    return lattice(shape, potential=field).cells()["potential"].to_numpy()


@pytest.mark.notes("the minimum image cuts off")
def test_potentials_add_and_keep_their_realizations():
    slope = {"kind": "linear", "gradient": [2, -1]}
    x, y = np.indices((4, 3)).reshape(2, -1)
    assert_allclose(potential(slope), 2 * (x - 1.5) - (y - 1))
    assert_allclose(potential([slope, NOISE]), potential(slope) + potential(NOISE))
    first, both = potential(NOISE, [4000]), potential([NOISE, NOISE], [4000])
    assert abs(np.corrcoef(first, both - first)[0, 1]) < 0.05


def test_a_random_background_is_independent_and_sets_the_filling():
    system = lattice([3000], background=DISORDER, potential=DISORDER)
    table = system.cells()
    correlations = np.corrcoef(table[["background", "dos", "potential"]].T)
    assert abs(correlations[0, 1:]).max() < 0.06
    assert state(system, 1)["particles"] == approx(table["background"].sum())


@pytest.mark.notes("the minimum image cuts off")
def test_values_may_have_the_lattices_shape_but_no_other():
    grid = np.arange(12.0).reshape(4, 3)
    assert list(potential([values(grid)])) == list(range(12))
    with pytest.raises(fes.InputError, match=r"potential: the shape of its values is \[3, 4\]"):
        potential(values(grid.T))


@pytest.mark.parametrize("shape", [(12,), (4, 3)])
def test_a_masked_item_is_named(shape):
    with pytest.raises(fes.InputError, match="potential.values.5: this item is masked"):
        potential(values(np.ma.masked_equal(np.arange(12.0).reshape(shape), 5)))


@pytest.mark.notes("the cloud touches")
@pytest.mark.parametrize("shape, boundary", [([5, 4], "periodic"), ([24, 24], "open")])
def test_spacing_scales_every_length(shape, boundary):
    def totals(a):
        return fes.System(
            geometry={"kind": "lattice", "shape": shape, "boundary": boundary, "spacing": a},
            interaction={"kind": "screened", "kappa": a, "screening_length": a, "cutoff": a / 2},
            dos=DISORDER | {"correlation_length": 2 * a},
            potential={"kind": "harmonic", "curvature": 0.1 / a**2},
        ).thermodynamics(1)[TOTALS]

    assert_allclose(totals(0.25), totals(1), 1e-11)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("sides", [[500], [30, 20], [8, 9, 10]])
def test_random_sites_keep_their_distance(sides, periodic):
    sites = random_sites(300, np.array(sides, float), 1.0, periodic, seed=3)
    assert (sites.distances_from(np.arange(300)) + np.eye(300)).min() >= 1
    assert_allclose(sites.positions.mean(axis=0), np.divide(sides, 2), 0.1)
    fewer = random_sites(100, np.array(sides, float), 1.0, periodic, seed=3)
    assert np.array_equal(fewer.positions, sites.positions[:100])


def test_a_jammed_box_is_refused():
    geometry = {"kind": "random", "count": 100, "box": [10, 10], "min_distance": 1}
    with pytest.raises(fes.InputError, match="jammed after [67]. of 100"):
        fes.System(geometry=geometry, interaction=NONE)


@pytest.mark.parametrize("seed", range(4))
def test_the_minimum_image_of_any_box(seed):
    rng = np.random.default_rng(seed)
    box = np.eye(2 + seed % 2) + rng.uniform(-0.8, 0.8, (2 + seed % 2,) * 2)
    positions = rng.random((5, len(box))) @ box
    images = (
        positions[:, None, None]
        - positions[:, None]
        + integer_vectors([40, 40] if len(box) == 2 else [9] * 3) @ box
    )
    found = Points(positions, box, True).distances_from(np.arange(5))
    assert_allclose(found, np.linalg.norm(images, axis=-1).min(axis=-1), atol=1e-12)


def test_many_periodic_points_have_a_sparse_interaction():
    sites = random_sites(2100, np.array([60.0, 50.0]), 0.3, True, seed=0)
    kernel, x = Screened(1, 1, 0.3, 0.3), np.random.default_rng(0).random((2100, 1))
    assert isinstance(interaction := couple(sites, kernel), Sparse)
    assert_allclose(interaction.apply(x), pair_matrix(sites, kernel) @ x, atol=1e-8)


def test_correlated_disorder_wraps_around_periodic_points():
    grid = Lattice((6, 5))
    fields = (
        draw_variates(g, 1, 0, range(3), 1.0)
        for g in (grid, Points(grid.positions, grid.box, True))
    )
    assert_allclose(*fields, atol=1e-9)


def test_a_crystal_from_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "POSCAR").write_text(POSCAR)
    geometry = {"kind": "points", "file": "POSCAR"}
    keys = {"interaction": COULOMB, "band": SINGLE_LEVEL, "background": constant(0.5)}
    keys["potential"] = values([-30, 30])
    with pytest.warns(fes.FesWarning, match="unique"):
        salt = fes.System(geometry=geometry | {"boundary": "periodic"}, **keys).profiles(0.1)
    assert_allclose(salt["hartree"], np.array([-1, 1]) * 1.747564594633 / 4, 1e-10)
    with pytest.warns(fes.FesWarning, match="is periodic, but is taken as open"):
        fes.System(geometry=geometry, **keys)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"geometry": {"kind": "points", "x": [0, 1], "boundary": "periodic"}}, "add 'box'"),
        ({"geometry": {"kind": "points", "x": [0, 1], "box": 2}}, "add boundary: periodic"),
        (
            {
                "geometry": {
                    "kind": "points",
                    "x": [0, 1],
                    "y": [0, 1],
                    "box": 2,
                    "boundary": "periodic",
                }
            },
            "points are 2D",
        ),
        (
            {"geometry": {"kind": "points", "x": [0, 1, 2], "box": 2, "boundary": "periodic"}},
            "0 and 2 coincide",
        ),
        ({"band": {"kind": "flat"}}, "give 'onsite'"),
        ({"background": None}, "needs a 'background', or a 'filling'"),
        ({"background": constant(1)}, "overfilled"),
        ({"background": constant(0)}, "leaves no particles"),
        ({"potential": {"kind": "linear", "gradient": [1, 1]}}, "at most 1"),
        (
            {
                "interaction": NONE,
                "background": None,
                "band": {"kind": "table", "energy": [-1, 1], "weight": [1, 1]},
            },
            "states no Fermi energy",
        ),
    ],
)
def test_refusals(keys, message):
    chain = {"geometry": {"kind": "lattice", "shape": 4}, "interaction": COULOMB}
    with pytest.raises(fes.InputError, match=message):
        fes.System(**chain | {"band": SINGLE_LEVEL, "background": constant(0.5)} | keys)
