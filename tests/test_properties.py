"""Random systems of every kind: each is solved consistently, or refused for a true reason."""

import contextlib

import pytest
from random_systems import assert_true_refusal, draw, draw_with_alpha, outcome
from running import run_directly, write_config
from tolerances import approx

import fes_core as fes
from fes_core.pipeline.planning.plan import load_plan

pytestmark = pytest.mark.filterwarnings("ignore::fes_core.FesWarning")


@pytest.mark.parametrize("first", range(0, 120, 20))
@pytest.mark.slow
def test_derivatives_units_order_and_refusals(first):
    outcomes = [outcome(seed) for seed in range(first, first + 20)]
    assert sum(name.startswith("solved") for name in outcomes) >= 12


@pytest.mark.slow
def test_the_same_under_any_exclusion():
    outcomes = [outcome(seed, draw_with_alpha) for seed in range(120, 160)]
    assert sum(name.startswith("solved") for name in outcomes) >= 24


@pytest.mark.parametrize("seed", [923, 2615])
def test_a_cold_device_whose_start_lies_in_a_gap(seed):
    assert outcome(seed) == "solved"


@pytest.mark.parametrize("seed", range(200, 220))
def test_every_stage_takes_the_system_or_refuses_it_before_the_run(tmp_path, seed):
    def is_accepted(study):
        with contextlib.suppress(fes.InputError):
            return load_plan(write_config(tmp_path, top={"standard_figures": False}, a=study))

    at = {"temperatures": ["0.3 eV"]}
    drawn = (draw(seed + 1000 * attempt)[0] for attempt in range(20))
    keys = next(keys for keys in drawn if is_accepted(keys | at))
    stages = {
        "compressibility": True,
        "profiles": at | {"average": True},
        "spectra": at | {"average": True, "energies": [-0.5, 0.2]},
        "level_density": at | {"energies": [-1, 0, 1]},
        "monte_carlo": at | {"scales": [40], "sweeps": 250},
    }
    stages = {key: asked for key, asked in stages.items() if is_accepted(keys | at | {key: asked})}
    assert stages.keys() >= {"compressibility", "profiles", "level_density"}
    system = fes.System(**keys)
    try:
        expected = system.ensemble("0.3 eV", compressibility=True)
    except fes.SolveError as error:
        assert assert_true_refusal(error, *system._context().samples(), 0.3)
        return
    if not 0.02 < expected["particles_mean"][0] < 10:  # no particle to simulate, or too many
        stages.pop("monte_carlo", None)
    config = write_config(tmp_path, top={"standard_figures": False}, a=keys | at | stages)
    totals, cells = (
        fes.read_table(run_directly(config) / "a" / "ensemble.parquet"),
        fes.read_table(tmp_path / "results/a/mean_profiles.parquet"),
    )
    assert totals.equals(expected)
    numbers = cells["particles_mean"]  # electrons and holes may cancel in their sum
    assert numbers.sum() == approx(totals["particles_mean"][0], 1e-9, 1e-12 * abs(numbers).sum())
