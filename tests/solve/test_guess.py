"""A guess changes the time that a solve takes, and not the state that it finds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import RING_KERNEL, UNITS, lattice, power

import fes_core as fes
from fes_core.model.interactions.poisson import Poisson
from fes_core.solve.equilibrium import equilibrium, sweep
from fes_core.solve.linear.hessian import Hessian

FEW = {"realizations": 3, "seed": 1}
GAPPED = {"kind": "table", "energy": [0, 1, 1.01, 4, 4.01, 6], "weight": [1, 1, 0, 0, 1, 1]}


def samples_of(system):
    (samples,) = system._context(3).samples()
    return samples.with_cache(None)


def ring(x=0.0, onsite=2, **keys):
    return lattice([20], interaction=RING_KERNEL | {"onsite": onsite + x}, ensemble=FEW, **keys)


def capacitor(x):
    silicon = {"kind": "regions", "values": {"silicon": 1}}
    return fes.System(
        units=UNITS,
        geometry={"kind": "lattice", "shape": [400, 1, 1], "boundary": "open"},
        regions={"gate": {"x": [0, 1]}, "silicon": {"x": [6, 400]}},
        interaction={"kind": "poisson", "permittivity": 11.7},
        electrodes={"gate": {"voltage": 0.5 + x, "fermi_level": 1.12}},
        dos=silicon,
        bands={
            "electrons": {"kind": "parabolic", "mass": 1.08, "edge": 1.12},
            "holes": {"kind": "parabolic", "mass": 0.81, "edge": 0, "holes": True},
        },
        background=silicon | {"values": {"silicon": "-1e17 cm^-3"}},
        ensemble=FEW,
    )


# Each makes a system from a small parameter, and has a temperature.
SYSTEMS = {
    "fixed N": (ring, 0.3),
    "fixed μ": (lambda x: ring(x, filling={"chemical_potential": 4}), 0.3),
    "bosons": (lambda x: ring(x, statistics="bose", band=power(0.5)), 0.6),
    "gap": (lambda x: ring(x, band=GAPPED, background=0, filling={"fermi_energy": 2}), 0.05),
    "fft": (lambda x: lattice([600], interaction=RING_KERNEL | {"onsite": 2 + x}, ensemble=FEW), 1),
    "capacitor": (capacitor, 0.026),
    "neutral bosons": (
        lambda x: lattice(
            [4, 4],
            interaction={"kind": "coulomb", "kappa": 1 + x},
            statistics="bose",
            background=1,
            filling={"chemical_potential": -0.3},
            ensemble=FEW,
        ),
        1,
    ),
}


@pytest.fixture
def steps(monkeypatch):
    """One entry for each linear solve, including those of Poisson's own first guess."""
    calls = []
    for owner, name in ((Hessian, "solve"), (Poisson, "_solve_screened")):

        def counting(*arguments, solve=getattr(owner, name)):  # noqa: B008
            calls.append(solve)
            return solve(*arguments)

        monkeypatch.setattr(owner, name, counting)
    return calls


def assert_same_state(found, expected):
    """In a gap, the solver promises μ to 1e-8 T."""
    in_gap = 1e-8 * found.gas.temperature if found.gas.band.uncounted_states else 0
    assert found.unique.all()
    assert_allclose(found.chemical_potential, expected.chemical_potential, 1e-11, in_gap)
    assert_allclose(found.cell_particles, expected.cell_particles, 1e-9)


@pytest.mark.parametrize("name", [name for name in SYSTEMS if name != "gap"])
def test_a_neighbour_gives_the_same_state_in_fewer_steps(name, steps):
    system, temperature = SYSTEMS[name]
    neighbour, samples = equilibrium(samples_of(system(0)), temperature), samples_of(system(0.01))
    steps.clear()
    cold, cold_steps = equilibrium(samples, temperature), len(steps)
    steps.clear()
    assert_same_state(equilibrium(samples, temperature, neighbour), cold)
    assert 0 < len(steps) < cold_steps


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("size", [0, 3, -1e3, 1e3, 1e12, 1e18, 1e300, np.inf, np.nan])
def test_a_bad_guess_still_gives_the_right_state(name, size):
    system, temperature = SYSTEMS[name]
    samples = samples_of(system(0))
    cold = equilibrium(samples, temperature)
    noise = np.random.default_rng(0).normal(size=cold.point.u.shape)
    for guess in (size * noise, size * samples.dos[:, :1] ** 0):
        assert_same_state(equilibrium(samples, temperature, guess), cold)


def test_a_sweep_starts_its_first_state_from_the_guess(steps):
    samples = samples_of(ring())
    cold = list(sweep(samples, [1, 0.9, 0.1]))
    steps.clear()
    states = sweep(samples, [1, 0.9, 0.1], cold[0])
    assert np.array_equal(next(states).point.u, cold[0].point.u) and not steps
    for found, expected in zip(states, cold[1:], strict=True):
        assert_same_state(found, expected)


def test_a_sample_that_may_have_several_minima_ignores_the_guess():
    samples = samples_of(ring(onsite=0))
    cold = equilibrium(samples, 0.3)
    found = equilibrium(samples, 0.3, np.roll(cold.point.u, 1, axis=0))
    assert not cold.unique.any() and np.array_equal(found.point.u, cold.point.u)


def test_a_guess_leaves_no_trace_in_the_cache():
    (cached,) = ring()._context(3).samples()
    guessed = equilibrium(cached, 0.3, equilibrium(samples_of(ring(0.2)), 0.3))
    cold = equilibrium(samples_of(ring()), 0.3)
    assert not np.array_equal(guessed.point.u, cold.point.u)
    assert np.array_equal(equilibrium(cached, 0.3).point.u, cold.point.u)


def test_a_guess_must_have_the_systems_cells():
    with pytest.raises(ValueError, match="shape"):
        equilibrium(samples_of(ring()), 1, np.zeros((19, 3)))
