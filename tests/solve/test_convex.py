"""A convex problem always converges, however cold it is and however stiff its V."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import expit
from systems import SINGLE_LEVEL, UNITS, cells, constant, lattice, power, state, values
from tolerances import approx

import fes_core as fes
from fes_core.model.bands.statistics import FERMI
from fes_core.model.bands.table import TableBand


def table(energy, weight):
    return {"kind": "table", "energy": energy, "weight": weight}


def device(seed):
    """A stack of sheets with a random doping profile, and a temperature."""
    rng = np.random.default_rng(seed)
    count, temperature = int(10 ** rng.uniform(1, 2.8)), 10 ** rng.uniform(-4, -0.5)
    x, layers = np.arange(count) + 0.5, np.sort(rng.integers(0, 4, count))
    gapped = [table([-3, 0, 1.1, 4], [30, 0, 0, 20]), table([-2, -1, 0, 3, 5], [0, 9, 0, 0, 5])]
    band = [*gapped, *gapped, power(0.5), {"kind": "flat"}, SINGLE_LEVEL][rng.integers(7)]
    doping = 10 ** rng.uniform(-7, -1, 4) * (rng.choice([-1, 1], 4) if band in gapped else 1)
    keys = {
        "geometry": {"kind": "lattice", "shape": [count, 1, 1]},
        "interaction": {"kind": "coulomb", "kappa": 10 ** rng.uniform(-1.5, 0.5)},
        "band": band,
        "background": values(doping[layers]),
        "potential": values((rng.uniform(-1, 1, 4) * rng.choice([0, 0.3, 3]))[layers]),
    }
    if band is SINGLE_LEVEL:
        keys["interaction"]["onsite"] = 3 * keys["interaction"]["kappa"]
    if rng.integers(2):  # beside a gate
        matrix = 1.5 * (rng.uniform(1, 30) + np.minimum.outer(x, x))
        keys["interaction"] = {"kind": "matrix", "values": matrix}
    if band in gapped:
        keys["filling"] = {"fermi_energy": 0.5}
    elif band is not SINGLE_LEVEL and rng.integers(2):
        keys["statistics"] = "bose"
    if band not in gapped and keys["interaction"]["kind"] == "matrix" and rng.integers(2):
        keys["filling"] = {"chemical_potential": rng.uniform(0, 2)}
    return keys, temperature


@pytest.mark.filterwarnings("ignore:.*screening lengths", "ignore:mean field fails")
@pytest.mark.parametrize("seed", range(12))
def test_a_random_device_converges(seed):
    keys, temperature = device(seed)
    found = fes.System(**keys).compressibility(temperature).iloc[0]
    assert found["residual"] <= 1e-11 and found["compressibility"] >= 0


@pytest.mark.parametrize("temperature", [0.02585, 3e-4])
def test_a_mos_capacitor_meets_its_equations_by_another_quadrature(temperature):
    x = np.arange(200) + 0.5
    matrix = 18.095 * (5 / 3.9 + np.minimum.outer(x, x) / 11.7)
    keys = {"background": constant(2.9999), "filling": {"chemical_potential": 0.7}}
    system = cells(matrix, [1] * 200, band=table([-1, 0, 1.12, 2.12], [6, 0, 0, 6]), **keys)
    numbers = system.profiles(temperature)["particles"].to_numpy()
    for field, number in list(zip(0.7 - matrix @ (numbers - 2.9999), numbers, strict=True))[::20]:
        energy = np.linspace(0, 1, 200_001)
        holes = np.trapezoid(6 * energy * expit(-(field + energy) / temperature), energy)
        electrons = np.trapezoid(6 * energy * expit((field - 1.12 - energy) / temperature), energy)
        assert electrons - holes == approx(number - 3, abs=1e-8)


@pytest.mark.slow
def test_a_cold_insulator_has_its_level_midway_at_every_temperature():
    keys = {
        "filling": {"fermi_energy": 0},
        "background": constant(0),
        "potential": values([0, 0.1]),
    }
    system = cells(np.eye(2), [1, 1], band=table([-2, -0.5, 0.5, 2], [1, 0, 0, 1]), **keys)
    for temperature in np.geomspace(1e-4, 3e-3, 40):
        assert state(system, temperature)["chemical_potential"] == approx(0.05, abs=1e-10)


@pytest.mark.filterwarnings("ignore:.*screening length")
def test_a_wide_gap_at_four_kelvin():
    system = fes.System(
        units=UNITS,
        geometry={"kind": "lattice", "shape": [600, 1, 1]},
        interaction={"kind": "coulomb", "permittivity": 9.7},
        band=table([-5, 0, 3.3, 8.3], [88, 0, 0, 44]),
        background={"kind": "step", "left": -1e-3, "right": 1e-3},
        filling={"fermi_energy": 1.65},
    )
    assert np.ptp(system.profiles("4 K")["hartree"]) == approx(3.32570428, abs=1e-8)


@pytest.mark.parametrize("temperature", [1e-3, 0.02])
def test_rows_far_apart_have_a_closed_form(temperature):
    rows, weight = np.array([0, 0.4, 1, 1.7, 2, 3]), np.array([0.5, 2, 0, 0, 1.5, 1])
    band = TableBand(rows, weight)
    fields = (rows[:, None] + temperature * np.array([-20, -1, 0, 0.3, 20])).reshape(-1, 1)
    filled, excited, slope = band.carriers(fields, temperature, FERMI)

    def integral(function, h):
        cuts = np.unique(np.clip([*rows, *(h + temperature * np.arange(-60, 61, 10))], 0, 3))
        weighted = lambda e: np.interp(e, rows, weight) * function((h - e) / temperature)  # noqa: E731
        return sum(quad(weighted, *ends, epsabs=0)[0] for ends in zip(cuts, cuts[1:], strict=False))

    tails = [integral(lambda y: -np.sign(y) * expit(-abs(y)), h) for h in fields[:, 0]]
    assert_allclose(excited[:, 0], tails, 1e-9, 1e-22)
    peaks = [integral(lambda y: expit(y) * expit(-y) / temperature, h) for h in fields[:, 0]]
    assert_allclose(slope[:, 0], peaks, 1e-9)
    assert_allclose(filled, band.states_below(fields))


@pytest.mark.filterwarnings("ignore:rows with unique")
@pytest.mark.notes("mean field fails")
def test_linear_responses_with_attraction():
    temperatures = np.linspace(0.02, 2, 100)
    found = cells([[-2]], [1]).compressibility(temperatures)["compressibility"]
    assert_allclose(found, 1 / (1 / -np.expm1(-1 / temperatures) - 2), 1e-9)
    frozen = cells([[-2, 0], [0, 3]], [1, 1], band=SINGLE_LEVEL, filling={"particles": 0.6})
    assert 0 <= frozen.thermodynamics(np.linspace(0.005, 0.02, 50))["heat_capacity"].max() < 1e-20
    weak = {"kind": "table", "r": [0, 1], "v": [-0.5, -0.1]}
    found = lattice([24, 24], constant(1), interaction=weak).compressibility(temperatures[::5])
    assert_allclose(found["compressibility"], 576 / (1 / -np.expm1(-1 / temperatures[::5]) - 0.9))


@pytest.mark.filterwarnings("ignore:rows with unique")
@pytest.mark.parametrize("side", [3, 9])
@pytest.mark.parametrize("temperature", [1, 0.05, 0.02, 0.002])
def test_an_even_charge_of_cold_bosons_has_the_ideal_compressibility(side, temperature):
    keys = {"interaction": {"kind": "coulomb"}, "statistics": "bose", "background": constant(1)}
    found = lattice([side] * 3, constant(1), **keys).compressibility(temperature)
    assert found["compressibility"][0] == approx(side**3 * np.expm1(1 / temperature), 1e-7)


@pytest.mark.parametrize("mu", [0.1, 0])
@pytest.mark.parametrize("band", [power(0.5), {"kind": "flat"}])
def test_bosons_whose_charge_costs_nothing_have_no_state(band, mu):
    keys = {"statistics": "bose", "band": band, "filling": {"chemical_potential": mu}}
    with pytest.raises(fes.SolveError, match="has no minimum"):
        lattice([3, 3], constant(1), interaction={"kind": "coulomb"}, **keys).thermodynamics(1)
    uneven = np.array([[4, -2, 0], [-2, 1, 0], [0, 0, 1]])  # adding (1, 2, 0) costs nothing
    with pytest.raises(fes.SolveError, match="has no minimum"):
        cells(uneven, [1, 1, 1], **keys | {"filling": {"chemical_potential": 0.1}}).thermodynamics(
            1
        )


@pytest.mark.filterwarnings("ignore:rows with unique")
def test_a_cold_insulator_with_attraction_is_not_stuck_in_its_gap(monkeypatch):
    monkeypatch.setattr("fes_core.solve.newton._DESCENT_STEPS", 40)
    keys = {"filling": {"fermi_energy": 0}, "background": 0, "potential": values([0.292, 0])}
    band = table([-2, -1.5, 1.5, 2], [1.24, 0, 0, 2.02])
    found = state(cells([[-2.1, -0.2], [-0.2, -2.1]], [1, 1.4], band=band, **keys), 1.4e-4)
    assert found["chemical_potential"] == approx(0.146, abs=1e-3)
