"""μ in a gap, against closed forms and against particles and holes counted in 60 digits."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import SINGLE_LEVEL, TOTALS, cells, constant, lattice, state, values
from tolerances import approx

import fes_core as fes

ROOM, MIDDLE = 0.02585, {"fermi_energy": 1.5}
COULOMB = {"kind": "coulomb", "kappa": 1}


def gapped(above=1.0, shift=0.0):
    """g = 1 − ε up to 1, and a(ε − 2.12) from 2.12."""
    energy = np.add([0, 1, 2.12, 3.12], shift)
    return {"kind": "table", "energy": energy, "weight": [1, 0, 0, above]}


def excess(mu, temperature):
    """Particles minus holes of `gapped()`, for bands that are many T wide."""
    with mpmath.workdps(60):
        x = (mpmath.mpf(mu) - 2.12, 1 - mpmath.mpf(mu))
        particles, holes = (-mpmath.polylog(2, -mpmath.exp(y / temperature)).real for y in x)
        return float(temperature**2 * (particles - holes))


@pytest.mark.parametrize("temperature", [ROOM, 0.005, 1e-3, 1e-5])
@pytest.mark.parametrize("above", [1, 7])
@pytest.mark.parametrize("filling", [MIDDLE, {"particles": 0.5 * 0.3}])
def test_an_undoped_band(temperature, above, filling):
    found = state(cells(None, [0.1, 0.2], band=gapped(above), filling=filling), temperature)
    exact = 1.56 - temperature / 2 * np.log(above)
    assert abs(found["chemical_potential"] - exact) < 1e-8 * temperature


def test_the_heat_capacity_of_an_undoped_band_is_that_of_its_pairs():
    found = state(cells([[2]], [1], band=gapped(), filling=MIDDLE), ROOM)
    pairs, x = ROOM**2 * np.exp(-0.56 / ROOM), 0.56 / ROOM
    assert found["entropy"] == approx(2 * pairs * (x + 3), rel=1e-8)
    assert found["heat_capacity"] == approx(2 * pairs * (x * x + 4 * x + 6), rel=1e-8)
    assert found["energy"] == approx(1 / 6 + 0.25, rel=1e-10)
    assert found["chemical_potential"] == approx(2.56, abs=1e-8 * ROOM)


@pytest.mark.parametrize("doping", [1e-20, 1e-14, -1e-14, 1e-11, -1e-6, 1e-3])
@pytest.mark.parametrize("temperature", [0.02, 1e-3, 1e-6])
def test_a_doped_band(doping, temperature):
    keys = {"band": gapped(shift=-3), "filling": {"fermi_energy": -1.5}}
    system = cells([[5]], [1], background=constant(doping), **keys)
    mu = state(system, temperature)["chemical_potential"] + 3
    low, high = (excess(mu + step * temperature, temperature) for step in (-1e-8, 1e-8))
    assert low < doping < high
    assert abs(system.profiles(temperature)["excess"][0]) < 1e-9 * abs(doping) + 1e-24


@pytest.mark.parametrize("temperature", [ROOM, 1e-4])
def test_an_uneven_potential_weights_particles_and_holes_apart(temperature):
    potential = temperature * np.array([0.0, 3, -2])
    system = cells(None, [1, 2, 3], band=gapped(), filling=MIDDLE, potential=values(potential))
    holes, particles = (np.exp(sign * potential / temperature) @ [1, 2, 3] for sign in (1, -1))
    exact = 1.56 + temperature / 2 * np.log(holes / particles)
    assert abs(state(system, temperature)["chemical_potential"] - exact) < 1e-8 * temperature


@pytest.mark.parametrize("length, doping, spacing", [(200, 1e-6, 1), (1000, 1e-11, 1e-3)])
def test_a_p_n_junction(length, doping, spacing):
    """In neutral regions, the bands bend by the difference of the two sides' own μ."""
    system = fes.System(
        geometry={"kind": "lattice", "shape": [length, 1, 1], "spacing": spacing},
        interaction={"kind": "coulomb", "kappa": 1e3},
        band=gapped(),
        filling=MIDDLE,
        background={"kind": "step", "left": -doping, "right": doping},
    )
    hartree = system.profiles(ROOM)["hartree"].to_numpy()
    bending = hartree[length // 4] - hartree[3 * length // 4]
    assert excess(1.56 + bending / 2, ROOM) == approx(doping, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_counting_from_the_sea_changes_no_result(seed):
    rng = np.random.default_rng(seed)
    band = {"kind": "table", "energy": np.linspace(-2, 2, 7), "weight": rng.uniform(0, 1, 7)}
    keys = {"band": band, "potential": values(rng.normal(size=6))}
    counted = lattice([6], filling={"fermi_energy": rng.uniform(-1, 1)}, **keys)
    found = counted.thermodynamics([0.02, 0.5])
    whole = lattice([6], filling={"particles": found["particles"][0]}, **keys)
    assert_allclose(found[TOTALS], whole.thermodynamics([0.02, 0.5])[TOTALS], 1e-9)
    for name in ("particles", "hartree", "excess"):
        assert_allclose(counted.profiles(0.02)[name], whole.profiles(0.02)[name], 1e-8)


@pytest.mark.parametrize("temperature", [0.3, 0.01, 1e-4])
def test_two_levels_have_schottkys_heat_capacity(temperature):
    keys = {"band": SINGLE_LEVEL, "potential": values([0, 1]), "filling": {"particles": 1}}
    found, x = state(cells(None, [1, 1], **keys), temperature), 0.5 / temperature
    assert abs(found["chemical_potential"] - 0.5) < 1e-8 * temperature
    exact = 2 * x * x * np.exp(-x) / (1 + np.exp(-x)) ** 2
    assert found["heat_capacity"] == approx(exact, rel=1e-9, abs=0)


def test_a_filling_just_past_a_gap_is_noted():
    with pytest.warns(fes.FesWarning, match="just past the gap from 1 to 2.12, which holds 0.5 "):
        cells(None, [1], band=gapped(), filling={"particles": 0.5001})


def test_a_particle_number_that_rounding_decides_is_refused():
    smeared = {"kind": "table", "energy": [0, 1, 2, 3], "weight": [1, 1e-17, 1e-17, 1]}
    with pytest.raises(fes.SolveError, match="give filling as fermi_energy"):
        state(cells(None, [1], band=smeared, filling={"particles": 0.5}), 0.005)
    found = state(cells(None, [1], band=smeared, filling=MIDDLE), 0.005)
    assert found["chemical_potential"] == approx(1.5, abs=5e-11)


def test_a_spectrum_at_fixed_mu_is_that_at_the_same_particle_number():
    """The filled states that the solver leaves uncounted belong to N, and not to μ."""
    band = {"kind": "table", "energy": [0, 1, 1.01, 2, 2.01, 4], "weight": [1, 1, 0, 0, 1, 1]}

    def system(**filling):
        matrix = [[0.5, 0.1], [0.1, 0.7]]
        return cells(matrix, [1, 0], band=band | {"neutral": 1.5}, filling=filling)

    grand = system(chemical_potential=2.4)
    found = grand.spectra(0.05)
    expected = system(particles=state(grand, 0.05)["particles"]).spectra(0.05)
    for column in ("energy", "population_fermi"):
        assert found[column].to_numpy() == approx(expected[column].to_numpy(), 1e-9)
