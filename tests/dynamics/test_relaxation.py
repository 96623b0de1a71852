"""Quenches against closed forms, a second integrator, and the equilibrium that they end on."""

import mpmath
import numpy as np
import pytest
from hoppers import GAPPED, SOFT, glass_keys, hopper, rough
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import expit
from systems import BUMPY_BAND, DISORDER, SINGLE_LEVEL, UNITS, constant, power, values
from tolerances import approx

import fes_core as fes
from fes_core.dynamics import integration

TEN_DECADES = np.geomspace(1e-3, 1e7, 31)
SHORT_RANGE = pytest.mark.notes("longer hops count")
COLD_SITES = pytest.mark.notes("mean field fails")


def run(system, *request):
    """The totals, N_ξ by time, and the rates."""
    totals, profiles = system.relaxation(*request), system.relaxation_profiles(*request)
    particles = profiles["particles"].to_numpy().reshape(len(totals), -1)
    return totals, particles, system.relaxation_rates(*request)["rate"].to_numpy()


@pytest.mark.parametrize(
    "keys",
    [
        pytest.param(
            {"band": SINGLE_LEVEL, "background": constant(0.4)}, marks=[SHORT_RANGE, COLD_SITES]
        ),
        pytest.param({"dos": {"kind": "uniform", "mean": 2, "width": 4}}, marks=SHORT_RANGE),
        pytest.param(
            {"dos": values([1, 2, 0, 1, 3]), "hopping": {"localization_length": 2, "range": 2}},
            marks=SHORT_RANGE,
        ),
        {"band": power(-0.5), "geometry": {"kind": "lattice", "shape": [5], "boundary": "open"}},
        pytest.param({"band": BUMPY_BAND, "filling": {"particles": 15}}, marks=SHORT_RANGE),
        pytest.param(
            {"band": GAPPED, "filling": {"fermi_energy": 1.7}, "background": constant(0.01)},
            marks=SHORT_RANGE,
        ),
    ],
)
@pytest.mark.slow
def test_a_quench_keeps_n_lowers_f_and_ends_on_the_equilibrium(keys):
    system = hopper([5], interaction=SOFT, potential=rough(1), **keys)
    start = {"temperature": 1, "potential": {"kind": "step", "left": 2, "right": -2}}
    totals, particles, rates = run(system, 0.2, start, TEN_DECADES)
    state = system.thermodynamics(0.2).iloc[0]
    assert_allclose(particles.sum(axis=1), state["particles"], 1e-10)
    assert np.diff(totals["free_energy"]).max() < 1e-11 < 0.1 < np.ptp(totals["free_energy"])
    assert_allclose(particles[-1], system.profiles(0.2)["particles"], atol=1e-8)
    names = ["energy", "free_energy"]
    assert_allclose(totals[names].iloc[-1], state[names].astype(float), atol=1e-8)
    # A ring's modes come in close pairs, so two exponentials are fitted to the late decay.
    slowest = rates[rates > 0][0]
    late = run(system, 0.2, start, np.array([8, 9, 10, 30]) / slowest)[1] - particles[-1]
    recurrence = np.linalg.lstsq(late[1::-1].T, late[2])[0]
    assert abs(np.roots([1, *-recurrence]) * np.e - 1).min() < 0.01


@pytest.mark.filterwarnings("ignore:the relaxation starts", "ignore:at the last time")
@pytest.mark.parametrize("temperature", [0.1, 0.03])
@pytest.mark.notes("longer hops count", "mean field fails")
@pytest.mark.slow
def test_a_glass_follows_the_master_equation_to_a_millionth(temperature):
    keys = glass_keys(5, ensemble={"seed": 1})
    system = fes.System(**keys)
    coupling, potential = (
        system._model.interaction.matrix(),
        system.cells()["potential"].to_numpy(),
    )
    offsets = np.indices((7, 7)).reshape(2, -1).T - 3
    rate = np.zeros((5, 5))
    for offset in offsets[np.linalg.norm(offsets, axis=1) <= 3]:
        rate[tuple(offset % 5)] += np.exp(-2 * np.linalg.norm(offset))
    rate = np.array([np.roll(rate, cell, (0, 1)).ravel() for cell in np.ndindex(5, 5)])

    def velocity(_, n):
        level = (potential + coupling @ (n - 0.5)) / temperature
        flux = rate * np.outer(n, 1 - n) * np.exp(np.minimum(level[:, None] - level, 0))
        return (flux.T - flux).sum(axis=1)

    start = system.profiles(5)["particles"].to_numpy()
    second = solve_ivp(velocity, (0, 1e7), start, "Radau", TEN_DECADES, rtol=1e-9, atol=1e-10)
    totals, particles, _ = run(system, temperature, {"temperature": 5}, TEN_DECADES)
    assert abs(particles - second.y.T).max() < 1e-6 < 0.4 < abs(particles[-1] - start).max()
    assert np.diff(totals["free_energy"]).max() < 1e-10


@pytest.mark.parametrize("filling", [1e-30, 1e-12, 1, 2 - 1e-9])
@pytest.mark.notes("longer hops count")
def test_two_equal_sites_level_out_exponentially_however_few_the_carriers(filling):
    system = hopper([2], band=SINGLE_LEVEL, filling={"particles": filling})
    start, times = {"potential": values([0, 30])}, np.array([0.01, 0.3, 1, 3])
    first = hopper([2], band=SINGLE_LEVEL, filling={"particles": filling}, **start).profiles(1)
    _, particles, rates = run(system, 1, start, np.append(times, 100))
    expected = -np.diff(first["particles"]) * np.exp(-4 * times / np.e)
    assert_allclose(-np.diff(particles[:-1])[:, 0], expected, atol=1e-6 * min(filling, 2 - filling))
    assert_allclose(rates, [0, 4 / np.e], 1e-9)


@pytest.mark.parametrize("band", [pytest.param("single_level", marks=COLD_SITES), "flat"])
@pytest.mark.notes("longer hops count")
def test_the_rates_of_a_uniform_lattice(band):
    kernel = {"kind": "table", "r": [0, 1, 1.1], "v": [2, 0.25, 0]}
    system = hopper([6, 4], band={"kind": band}, interaction=kernel, filling={"particles": 7.2})
    temperature = 0.01
    conductance, chi = (np.pi**2 / 3 * temperature, 1) if band == "flat" else (21, 21)
    waves = np.cos(2 * np.pi * np.indices((6, 4)).reshape(2, -1).T / [6, 4]).sum(axis=1)
    expected = conductance / np.e * (4 - 2 * waves) * (1 / chi + 2 + 0.5 * waves)
    assert_allclose(run(system, temperature, {"temperature": 1}, 1)[2], np.sort(expected), 1e-9)


@pytest.mark.filterwarnings("ignore:at the last time")
def test_slow_rates_keep_their_digits_and_hidden_ones_are_marked():
    def chain(barrier):
        energies = [0, 0.5, barrier, barrier + 1, -1, 0]
        geometry = {"kind": "lattice", "shape": [6], "boundary": "open"}
        keys = {"band": SINGLE_LEVEL, "filling": {"chemical_potential": 0}, "geometry": geometry}
        return energies, run(
            hopper([6], potential=values(energies), **keys), 1, {"temperature": 1}, 1
        )[2]

    energies, rates = chain(37)
    with mpmath.workdps(60):
        f, matrix = [1 / (1 + mpmath.exp(e)) for e in energies], mpmath.zeros(6)
        for a in range(5):
            flux = f[a] * (1 - f[a + 1]) * mpmath.exp(min(energies[a] - energies[a + 1], 0) - 1)
            for one, other in ((a, a + 1), (a + 1, a)):
                matrix[one, one] += flux / (f[one] * (1 - f[one]))
                matrix[other, one] -= flux / (f[one] * (1 - f[one]))
        exact = sorted(float(mpmath.re(x)) for x in mpmath.eig(matrix, right=False))
    assert exact[1] < 1e-16 * exact[-1]
    assert_allclose(rates[1:], exact[1:], 1e-6)
    with pytest.warns(fes.FesWarning, match="lost in rounding"):
        assert np.isnan(chain(60)[1]).tolist() == [False, True, False, False, False, False]


def test_clusters_keep_their_own_particles():
    system = hopper([6], dos=values([1, 2, 0, 1, 1, 0]), interaction=SOFT)
    start = {"potential": values([1, 0, 0, -1, 0, 0])}
    with pytest.warns(fes.FesWarning, match="each cluster keeps"):
        _, particles, rates = run(system, 0.5, start, [1e-6, 1e3, 1e30])
    assert_allclose(np.ptp(particles.reshape(3, 2, 3).sum(axis=2), axis=0), 0, atol=1e-12)
    assert (rates > 0).tolist() == [False] * 4 + [True] * 2
    with pytest.warns(fes.FesWarning) as caught:
        assert np.isnan(run(system, 0.5, start, 0.1)[2][4:]).all()
    assert any("rates are NaN" in str(note.message) for note in caught)


def test_no_bonds_no_motion():
    system = hopper([3], hopping={"localization_length": 1, "range": 0.5})
    with pytest.warns(fes.FesWarning, match="each cluster keeps"):
        _, particles, rates = run(system, 1, {"potential": rough(1)}, [1, 1e9])
    assert_allclose(particles[0], particles[1])
    assert np.ptp(particles[0]) > 0.05 and not rates.any()


@pytest.mark.notes("longer hops count", "mean field fails")
def test_a_run_that_sits_on_a_saddle_says_so():
    """A uniform start never finds the checkerboard by itself."""
    kernel = {"kind": "table", "r": [0, 1, 1.1], "v": [0, 1, 0]}
    system = hopper([4], band=SINGLE_LEVEL, interaction=kernel, filling={"particles": 2})
    with pytest.warns(fes.FesWarning, match="not yet at a minimum"):
        assert (run(system, 0.2, {"temperature": 5}, 10)[2][1:] > 0).all()


def test_times_that_rounding_cannot_reach_are_refused():
    system = hopper(
        [4], band=SINGLE_LEVEL, potential=values([0, 50, 1, 50]), filling={"particles": 1}
    )
    with pytest.raises(fes.SolveError, match="realization 0, .* end 'times' sooner"):
        system.relaxation(1, {"potential": values([5, 50, 0, 50])}, 1e25)


@pytest.mark.notes("longer hops count")
def test_at_fixed_mu_n_stays_that_of_the_start():
    system = hopper([4], band=SINGLE_LEVEL, filling={"chemical_potential": 1})
    assert_allclose(run(system, 0.1, {"temperature": 1}, 100)[1], expit(1), 1e-9)


@pytest.mark.notes("longer hops count")
def test_an_undoped_semiconductor_in_seconds():
    """Its few carriers diffuse with D = a² × a rate, and N − B is 1e-9 of a cell's electrons."""
    keys = {"units": UNITS, "band": GAPPED, "filling": {"fermi_energy": 1.7}}
    hopping = {"localization_length": 2, "range": 1, "attempt_rate": "1 / ps"}
    system = hopper([2], **keys, hopping=hopping)
    start = {"potential": values(["-10 meV", "10 meV"])}
    (_, rate), times = run(system, "300 K", start, "1 us")[2], ["1 fs", "20 ps", "40 ps", 1e-6]
    assert 1e9 < rate < 1e13
    totals, particles, _ = run(system, "300 K", start, times)
    assert_allclose(totals["time"], [1e-15, 2e-11, 4e-11, 1e-6])
    away = np.diff(particles)[:, 0]
    assert np.log(away[1] / away[2]) == approx(rate * 2e-11, rel=1e-3)


@pytest.mark.notes("longer hops count")
@pytest.mark.slow
def test_a_slow_leak_across_a_gap_takes_few_steps(monkeypatch):
    """All else is at rest here, so LSODA keeps to its explicit method."""
    monkeypatch.setattr(integration, "_MOST_STEPS", 2000)
    keys = {"band": GAPPED, "filling": {"fermi_energy": 1.7}, "ensemble": {"seed": 33}}
    system = hopper([2], interaction=SOFT, potential=rough(0.1), dos=DISORDER, **keys)
    particles = run(system, 0.05, {"temperature": 0.1}, [1e6, 1e10])[1]
    assert_allclose(particles[-1], system.profiles(0.05)["particles"], 1e-9)
