"""Realizations with their own sites, and the microscopic model's tables, through the workflow."""

import numpy as np
import pytest
from glasses import EFROS, SCATTERED, glass
from matplotlib.figure import Figure
from running import run_directly, write_config
from systems import values
from tolerances import approx, assert_frame_equal

import fes_core as fes
from fes_core.pipeline.planning.plan import load_plan

HOPPING, EDGES = {"localization_length": 1, "range": 2}, [-1, 0, 1]
STUDY = EFROS | {
    "geometry": SCATTERED,
    "hopping": HOPPING,
    "ensemble": {"realizations": 3, "seed": 1},
    "temperatures": [0.5],
    "conductivity": {"temperatures": [0.5]},
    "ground_state": {"realizations": 2},
    "monte_carlo": {"temperatures": [1, 0.1], "scales": [2, 1], "sweeps": 500}
    | {"average": True, "energies": EDGES},
    "kinetic_monte_carlo": {"temperatures": [0.5], "sweeps": 2000, "average": True},
}


@pytest.mark.notes("mean field fails", "unique = False")
def test_realization_0_keeps_its_sites_and_the_others_have_their_own():
    shared, own = glass(SCATTERED | {"resample": False}, 3), glass(SCATTERED, 3)
    assert_frame_equal(own.geometry()[["x", "y"]], shared.geometry()[["x", "y"]])
    assert_frame_equal(own.thermodynamics(0.5)[:1], shared.thermodynamics(0.5)[:1])
    sites = own.geometry(2)
    assert not np.isin(sites["x"], own.geometry(1)["x"]).any()
    points = {"kind": "points", "x": sites["x"], "y": sites["y"], "box": [4, 4]}
    potential = values(own.cells().query("realization == 2")["potential"])
    alone = glass(points | {"boundary": "periodic"}, potential=potential)
    assert own.thermodynamics(0.5)["energy"][2] == approx(alone.thermodynamics(0.5)["energy"][0])
    with pytest.raises(fes.InputError, match="a cell is another site in each realization"):
        own.profiles(0.5, average=True)


@pytest.mark.parametrize("block_seconds", [1e-6, 1e6])
@pytest.mark.notes("mean field fails", "longer hops count", "unique = False", "is not equilibrated")
@pytest.mark.slow
def test_the_workflow_gives_the_tables_of_python_whatever_its_blocks(block_seconds, tmp_path):
    top = {"block_seconds": block_seconds, "standard_figures": block_seconds > 1}
    folder = run_directly(write_config(tmp_path, top=top, glass=STUDY)) / "glass"
    system, runs = glass(SCATTERED, 3, hopping=HOPPING), ([1, 0.1], [1, 2], 500)
    expected = {
        "thermodynamics": system.thermodynamics(0.5),
        "conductivity": system.conductivity(0.5),
        "ground_state": system.ground_state(2),
        "ground_state_profiles": system.ground_state_profiles(2),
        "monte_carlo": system.monte_carlo(*runs),
        "monte_carlo_profiles": system.monte_carlo_profiles(*runs),
        "mean_monte_carlo": system.mean_monte_carlo(*runs),
        "monte_carlo_level_density": system.monte_carlo_level_density([1, 0.1], EDGES, 500),
        "kinetic_monte_carlo": system.kinetic_monte_carlo(0.5, sweeps=2000),
        "mean_kinetic_monte_carlo": system.mean_kinetic_monte_carlo(0.5, sweeps=2000),
    }
    for name, table in expected.items():
        assert_frame_equal(fes.read_table(folder / f"{name}.parquet"), table)
    assert len(list(folder.glob("blocks/ground_state-*"))) == (2 if block_seconds < 1 else 1)
    stored = fes.read_table(folder / "geometry.parquet").query("realization == 2")
    assert stored["x"].tolist() == system.geometry(2)["x"].tolist()


@pytest.mark.slow
def test_a_larger_ensemble_keeps_every_run(tmp_path):
    def runs(realizations):
        study = STUDY | {"ensemble": {"realizations": realizations, "seed": 1}}
        top = {"results": str(tmp_path / "results"), "standard_figures": False}
        config = write_config(tmp_path, top=top, glass=study)
        jobs = {name: job.digest for name, (job, *_) in load_plan(config).jobs.items()}
        return config, {name: digest for name, digest in jobs.items() if "/blocks/" in name}

    config, before = runs(2)
    run_directly(config)
    after = runs(3)[1]
    assert before.items() < after.items()
    assert all(name.endswith("-2-3.parquet") for name in after.keys() - before.keys())


@pytest.mark.notes("unique = False")
def test_their_tables_are_scanned_and_drawn_together():
    keys = {key: STUDY[key] for key in ("geometry", "ensemble")}
    scan = fes.System(**EFROS | keys).scan({"potential.width": [1, 3]})
    means, ax = scan.mean_monte_carlo([0.5, 1, 2], sweeps=500), Figure().subplots()
    fes.plot(means, "energy", ax=ax)
    drawn = [y for line in ax.lines for y in line.get_ydata()]
    assert drawn == list(means["energy_mean"]) and "microscopic model" in ax.get_title()

    lowest, ax = scan.ground_state(3), Figure().subplots()
    tables = {f"W = {x:g}": rows.iloc[:, 1:] for x, rows in lowest.groupby("potential.width")}
    fes.plot(tables, "energy", ax=ax)
    drawn = [y for line in ax.lines for y in line.get_ydata()]
    assert drawn == approx([rows["energy"].mean() for rows in tables.values()])
    assert [label.get_text() for label in ax.get_xticklabels()] == list(tables)
