"""Ground states against an exact solver's, and against every state of small systems."""

import itertools
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from glasses import SCATTERED, SQUARE, every_state, glass, hamiltonian
from numpy.testing import assert_allclose
from systems import SINGLE_LEVEL, UNITS, cells, power, values
from tolerances import approx

import fes_core as fes
from fes_core.figures.coulomb_gap import fitted_gap

LAYOUTS = json.loads((Path(__file__).parents[1] / "dangling_bonds.json").read_text())["layouts"]


def test_all_eleven_layouts_of_dangling_bonds():
    assert len(LAYOUTS) == 11
    for layout in LAYOUTS:
        x, y = (np.array(layout["sites"]) * [0.384, 0.768]).T
        system = fes.System(
            units=UNITS,
            geometry={"kind": "points", "x": x, "y": y},
            interaction={"kind": "screened", "kappa": 0.25713652688, "screening_length": 5}
            | {"onsite": 0},
            band=SINGLE_LEVEL,
            filling={"chemical_potential": 0.32},
        )
        row = system.ground_state().iloc[0]
        assert row["energy"] - 0.32 * row["particles"] == approx(layout["least"], abs=1e-9)
        assert "".join(map(str, system.ground_state_profiles()["particles"])) == layout["state"]
        assert 5 <= row["found"] <= row["searches"]


@pytest.mark.parametrize("geometry", [SQUARE, SCATTERED], ids=["lattice", "own sites"])
@pytest.mark.parametrize("mu", [None, 0.4])
def test_small_periodic_glasses_match_enumeration(geometry, mu):
    system = glass(geometry, 4, filling={"chemical_potential": mu} if mu else None)
    totals, profiles = system.ground_state(4), system.ground_state_profiles(4)
    for realization, found in profiles.groupby("realization"):
        potential, matrix = hamiltonian(system, realization)
        states, energies = every_state(potential, matrix, None if mu else len(potential) // 2)
        best = np.argmin(energies - (mu or 0) * states.sum(axis=1))
        assert totals["energy"][realization] == approx(energies[best], abs=1e-10)
        assert found["particles"].tolist() == states[best].tolist()
        assert_allclose(found["level"], potential + matrix @ (states[best] - 0.5), atol=1e-10)


def test_any_matrix_with_several_sites_or_none_in_a_cell():
    rng, room = np.random.default_rng(3), [2, 1, 0, 3, 1, 2]
    states = np.array([n for n in itertools.product(*map(range, np.add(room, 1))) if sum(n) == 4])
    for _ in range(10):
        matrix, potential = rng.normal(size=(6, 6)), rng.normal(size=6)
        matrix += matrix.T
        energies = (
            states @ (potential - np.diag(matrix) / 2) + (states @ matrix * states).sum(1) / 2
        )
        keys = {"potential": values(potential), "filling": {"particles": 4}}
        found = cells(matrix, room, band=SINGLE_LEVEL, **keys).ground_state()
        assert found["energy"][0] == approx(energies.min())


def is_said_to_be_degenerate(system, **keys):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        system.ground_state(**keys)
    return any("is degenerate" in str(note.message) for note in notes)


@pytest.mark.parametrize("fixed", ["particles", "chemical_potential"])
def test_a_ground_state_is_called_degenerate_if_and_only_if_it_is(fixed):
    rng, truths = np.random.default_rng(0), []
    for _ in range(30):  # energies in tenths, which often tie
        room, potential = rng.integers(1, 3, 5), rng.integers(-3, 4, 5)
        matrix = np.triu(rng.integers(0, 3, (5, 5)), 1)
        matrix += matrix.T
        states = np.array(list(itertools.product(*map(range, room + 1))))
        if fixed == "particles":
            states = states[states.sum(axis=1) == 3]
        energies = states @ (potential - 1) + (states @ matrix * states).sum(axis=1) // 2
        truths.append(np.count_nonzero(energies == energies.min()) > 1)
        keys = {"potential": values(potential / 10), "band": SINGLE_LEVEL}
        filling = {fixed: 3 if fixed == "particles" else 0.1}
        system = cells(matrix / 10, room, filling=filling, **keys)
        assert is_said_to_be_degenerate(system) == truths[-1]
    assert 5 < sum(truths) < 25


@pytest.mark.parametrize("filling", [{"particles": 1}, {"chemical_potential": 0.25}])
@pytest.mark.parametrize("bias", [0, 1e-9])
def test_even_one_search_finds_that_a_pair_is_degenerate(filling, bias):
    keys = {"band": SINGLE_LEVEL, "filling": filling, "potential": values([0, bias])}
    pair = cells([[0, 0.29], [0.29, 0]], [1, 1], **keys)
    assert is_said_to_be_degenerate(pair, searches=1, sweeps=50) == (bias == 0)


def test_a_clean_lattice_has_two_checkerboards():
    assert is_said_to_be_degenerate(glass(potential=0))


def test_a_large_glass_is_stable_against_every_hop_and_says_that_it_may_not_be_lowest():
    system = glass({"kind": "lattice", "shape": [18, 18]})
    with pytest.warns(fes.FesWarning, match="may not be the lowest"):
        totals, found = system.ground_state(1, 6, 5), system.ground_state_profiles(1, 6, 5)
    potential, matrix = hamiltonian(system, 0, 18)
    filled = found["particles"].to_numpy() == 1
    field = potential + matrix @ (filled - 0.5)
    own = np.diag(matrix) / 2
    cost = (field + own)[~filled] - (field - own)[filled, None] - matrix[np.ix_(filled, ~filled)]
    assert cost.min() > 0 and totals["found"][0] < 5 and totals["searches"][0] == 6
    assert system.ground_state()["energy"][0] < totals["energy"][0] + 1e-9


@pytest.mark.parametrize("power", [1, 2])
def test_the_exponent_of_a_gap_is_recovered(power):
    rng = np.random.default_rng(power)
    levels = rng.power(power + 1, (100, 4000)) * rng.choice([-1, 1], (100, 4000))
    rows = {"realization": np.arange(100).repeat(4000), "level": 3 + levels.ravel()}
    law = {"factor": (power + 1) / 2, "power": power}
    gap = fitted_gap(rows | {"particles": levels.ravel() < 0}, law)
    assert gap.exponent == approx(power, abs=0.05) and gap.error < 0.05


def test_without_interaction_the_lowest_sites_fill():
    keys = {"band": SINGLE_LEVEL, "potential": values([3, 1, 2, 0])}
    with pytest.warns(fes.FesWarning, match="N is rounded"):
        found = cells(None, np.ones(4), filling={"particles": 2.2}, **keys).ground_state_profiles()
    assert found["particles"].tolist() == [0, 1, 0, 1]
    empty = cells(None, np.ones(4), filling={"chemical_potential": -1}, **keys).ground_state()
    assert (empty["particles"][0], empty["energy"][0]) == (0, 0)


@pytest.mark.parametrize(
    "keys, said",
    [
        ({"band": power(0)}, "only the band single_level"),
        ({"statistics": "bose"}, "only fermions"),
        ({"dos": 1.5}, "whole numbers"),
        ({"dos": 300}, "add up to 4096 at most"),
        ({"geometry": {"kind": "lattice", "shape": [65, 64]}}, "at most 4096 cells"),
    ],
)
def test_what_it_cannot_treat_is_refused(keys, said):
    with pytest.raises(fes.InputError, match=f"ground_state: .*{said}"):
        glass(**keys).ground_state()
