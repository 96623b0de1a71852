"""Resistor networks against arbitrary precision, and conductivities against closed forms."""

import mpmath
import numpy as np
import pytest
from hoppers import GAPPED, NONE, SOFT, hopper, rough
from numpy.testing import assert_allclose
from scipy import constants
from scipy.special import expit
from systems import BUMPY_BAND, SINGLE_LEVEL, UNITS, constant, power, values
from tolerances import approx

import fes_core as fes
from fes_core.dynamics import network
from fes_core.dynamics.bonds import find_bonds
from fes_core.dynamics.network import steady_flow
from fes_core.figures.conductivity import pasveer_mobility
from fes_core.model.geometry import Lattice, Points


def exact_log_power(bonds, log_conductance):
    with mpmath.workdps(400):
        matrix, drive, power = (
            mpmath.eye(bonds.cells) * mpmath.mpf("1e-330"),
            mpmath.zeros(bonds.cells, 1),
            0,
        )
        for a, b, step, log in zip(
            bonds.source.tolist(), bonds.target.tolist(), bonds.step, log_conductance, strict=True
        ):
            conductance = mpmath.exp(log)
            power += conductance * step * step
            for one, other, sign in ((a, b, 1), (b, a, -1)):
                matrix[one, one] += conductance
                matrix[one, other] -= conductance
                drive[one] += sign * conductance * step
        return float(mpmath.log(power - (drive.T * mpmath.lu_solve(matrix, drive))[0]))


@pytest.mark.parametrize("decades", [1, 10, 30, 60, 200])
@pytest.mark.parametrize("shape", [(1,), (2, 2), (25,), (6, 5), (3, 3, 3)])
def test_any_span_of_conductances(shape, decades):
    bonds, rng = find_bonds(Lattice(shape), 1, 1), np.random.default_rng(decades)
    logs = decades * np.log(10) * rng.uniform(-0.5, 0.5, len(bonds.step))
    assert steady_flow(bonds, logs).log_power == approx(exact_log_power(bonds, logs), abs=1e-8)


@pytest.mark.parametrize("decades", [2, 10, 30, 60, 150])
def test_multigrid_obeys_the_duality_of_a_square_lattice(decades):
    """σ_xx(G) σ_yy(1/G) = 1 on the dual lattice, if the network is its own mirror image in y."""
    side, rng = 48, np.random.default_rng(decades)
    along, across = decades * np.log(10) * rng.uniform(-0.5, 0.5, (2, side, side))
    along[:, side // 2 :], across[:, side // 2 : -1] = (
        along[:, : side // 2][:, ::-1],
        across[:, : side // 2 - 1][:, ::-1],
    )
    bonds = find_bonds(Lattice((side, side)), 1, 1)  # first the bonds along y, then those along x
    direct = steady_flow(bonds, np.append(across, along))
    turned = -np.roll(across, -1, 0).T, -np.roll(along, -1, 1).T
    dual = steady_flow(bonds, np.append(*turned))
    assert direct.log_power + dual.log_power == approx(4 * np.log(side), abs=1e-8)


def test_a_result_that_is_not_certain_is_refused(monkeypatch):
    monkeypatch.setattr(network, "_MAX_STEPS", 2)
    system = hopper([40, 40], band=SINGLE_LEVEL, potential=rough(2), filling={"particles": 800})
    with pytest.raises(fes.SolveError, match="realization 0, temperature 0.1: .* certain only to"):
        system.conductivity(0.1)


def test_lognormal_bonds_give_their_geometric_mean():
    bonds = find_bonds(Lattice((200, 200)), 1, 1)
    logs = np.random.default_rng(0).normal(0, 1.5, len(bonds.step))
    found = np.exp(steady_flow(bonds, logs).log_power) / bonds.volume
    assert found == approx(1, abs=0.03)  # the arithmetic mean is 3.1


@pytest.mark.parametrize(
    "shape",
    [
        [7],
        [1],
        [4, 3],
        pytest.param([3, 1, 2], marks=pytest.mark.notes("the minimum image cuts off")),
    ],
)
@pytest.mark.notes("longer hops count")
def test_a_uniform_degenerate_band(shape):
    table = hopper(shape, dos=constant(2), interaction=SOFT).conductivity([0.001, 0.02])
    assert_allclose(table["conductivity"], np.pi**2 / 3 * 4 * table["temperature"] / np.e, 1e-9)
    assert_allclose(table["mobility"], table["conductivity"] / 2)


@pytest.mark.parametrize("temperature", [1, 0.1, 0.01])
@pytest.mark.notes("longer hops count")
def test_a_ring_is_resistors_in_series(temperature):
    keys = {"band": SINGLE_LEVEL, "potential": rough(2), "filling": {"chemical_potential": 0.1}}
    system = hopper([30], **keys, ensemble={"realizations": 4})
    level = (system.cells()["potential"].to_numpy().reshape(4, 30) - 0.1) / temperature
    after = np.roll(level, -1, axis=1)
    flux = expit(-level) * expit(after) * np.exp(np.minimum(level - after, 0) - 1)
    expected = 30 / (temperature / flux).sum(axis=1)
    assert_allclose(system.conductivity(temperature)["conductivity"], expected, 1e-8)
    mean = system.conductivity(temperature, average=True).iloc[0]
    assert_allclose(
        [mean[f"conductivity_{name}"] for name in ("mean", "sem", "typical")],
        [expected.mean(), expected.std(ddof=1) / 2, np.exp(np.log(expected).mean())],
        1e-8,
    )


@pytest.mark.parametrize("band", [{"kind": "flat"}, power(0.5), BUMPY_BAND, GAPPED])
@pytest.mark.notes("longer hops count")
def test_points_on_a_lattice_are_that_lattice_in_any_box(band, tmp_path):
    keys = {"band": band, "potential": rough(1), "hopping": {"localization_length": 1, "range": 2}}
    x, y = np.indices((3, 4)).reshape(2, -1)
    points = {"kind": "points", "x": x + 0.3, "y": y - 9, "boundary": "periodic", "box": [3, 4]}
    found, expected = (
        hopper([3, 4], **keys, **k).conductivity(0.3) for k in ({"geometry": points}, {})
    )
    assert_allclose(found["conductivity"], expected["conductivity"], 1e-8)


def test_a_triangular_lattice_in_its_oblique_cell():
    box = np.array([[1, 0], [0.5, np.sqrt(0.75)]])
    bonds = find_bonds(Points(np.indices((3, 3)).reshape(2, -1).T @ box, 3 * box, True), 1, 1)
    power = np.exp(steady_flow(bonds, 0 * bonds.step).log_power)
    assert power / bonds.volume == approx(np.sqrt(3), rel=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {"hopping": {"localization_length": 1, "range": 0.9}},
        {"dos": values([[1, 1], [0, 0], [1, 1]])},  # it still winds along y
        {"geometry": {"kind": "random", "count": 30, "box": [20, 20]}},
    ],
)
def test_a_sample_that_does_not_percolate(keys):
    with pytest.warns(fes.FesWarning, match="does not percolate"):
        mean = hopper([3, 2], **keys).conductivity(1, average=True)
    assert mean["conductivity_mean"][0] == mean["conductivity_typical"][0] == 0


@pytest.mark.notes("longer hops count")
def test_a_conductivity_below_the_least_double_is_not_called_zero():
    insulator = hopper([4], band=GAPPED, filling={"fermi_energy": 1.7})
    logarithms = np.log(insulator.conductivity([1e-3, 1.01e-3])["conductivity"])
    assert np.diff(logarithms) == approx(0.5 / 1e-3 - 0.5 / 1.01e-3, rel=0.01)
    with pytest.raises(fes.SolveError, match="too small to hold"):
        insulator.conductivity(5e-4)


@pytest.mark.parametrize("width", [2, 4, 6])
def test_pasveers_mobility(width):
    keys = {"band": SINGLE_LEVEL, "potential": {"kind": "gaussian", "mean": 0, "sigma": 1}}
    keys |= {"hopping": {"localization_length": 0.1, "range": 1.75}}
    for filling in (1e-3, 1e-2, 1e-1):
        system = hopper([24] * 3, **keys, filling={"particles": filling * 24**3})
        mobility = system.conductivity(1 / width)["mobility"][0]
        assert 0.5 < mobility / pasveer_mobility(width, filling) < 2


@pytest.mark.parametrize("units", [UNITS, {"energy": "meV", "length": "angstrom"}])
@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.notes("longer hops count")
def test_si_units_obey_einsteins_relation(units, dimension):
    system = fes.System(
        units=units,
        geometry={"kind": "lattice", "shape": [2] * dimension, "spacing": "2 nm"},
        interaction=NONE,
        band=SINGLE_LEVEL,
        filling={"particles": 0.25 * 2**dimension},
        hopping={"localization_length": "1 nm", "range": "20 Å", "attempt_rate": "1 THz"},
    )
    row = system.conductivity("300 K").iloc[0]
    mobility = 0.75 * constants.e * 1e12 * np.exp(-4) * 2e-9**2 / (constants.k * 300)
    assert row["mobility"] == approx(mobility, 1e-9) and row["kelvin"] == 300
    assert row["conductivity"] == approx(constants.e * 0.25 / 2e-9**dimension * mobility, 1e-9)
