"""The record in a file decides whether it is current, never its time. The steps share a folder."""

import os
import shutil
import time
import types

import pytest
from running import BIN, ring, rules_run, run, run_directly, snakemake, write_config
from tolerances import assert_frame_equal

import fes_core as fes
from fes_core.analyses.thermodynamics import Thermodynamics
from fes_core.pipeline.driving.folder import output_states
from fes_core.pipeline.jobs.execute import execute
from fes_core.pipeline.planning.plan import load_plan
from fes_core.pipeline.planning.steps import steps_of

PLAIN = {"standard_figures": False}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("content")
    studies = {"a": ring(ensemble={"realizations": 10}), "s": ring(scan={"dos.width": [1, 2]})}

    def update(*options, succeeds=True):
        write_config(folder, top=PLAIN, **studies)
        return snakemake(folder, *options, "--configfile", "my.yaml", succeeds=succeeds)

    assert rules_run(update())["points"] == 1
    return types.SimpleNamespace(results=folder / "results", studies=studies, update=update)


def files(folder):
    """Each table by what changes when it is written again."""
    return {
        path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob("*.parquet")
    }


@pytest.mark.slow
def test_results_dated_ahead_follow_the_config(project):
    for path in project.results.rglob("*"):
        os.utime(path, (time.time() + 600,) * 2)
    project.studies["a"]["ensemble"]["realizations"] = 5
    project.studies["s"]["temperatures"] = [1, 3]
    assert rules_run(project.update()) == {"collect": 2, "average": 1, "points": 1, "scan": 1}
    assert list(fes.read_table(project.results / "a/ensemble.parquet")["realizations"]) == [5]
    assert list(fes.read_table(project.results / "s/scan.parquet")["temperature"]) == [1, 3, 1, 3]

    for path in project.results.rglob("*"):
        os.utime(path, (time.time() + 600,) * 2)
    project.studies["a"]["temperatures"] = [1, 2]
    assert rules_run(project.update()) == {"solve": 1, "collect": 1, "average": 1}


def test_a_copy_is_not_solved_again(project, tmp_path):
    """The worst order of times, and none of the files that a clone might lack."""
    ignored = shutil.ignore_patterns(".*", "logs", "*.done")
    shutil.copytree(project.results.parent, tmp_path / "copy", ignore=ignored)
    plan = load_plan(tmp_path / "copy" / "my.yaml", {"results": str(tmp_path / "copy" / "results")})
    for age, name in enumerate(plan.jobs):
        os.utime(plan.results / name, (time.time() - age,) * 2)
    output = snakemake(tmp_path / "copy", "--configfile", "my.yaml")
    assert "Nothing to be done" in output and "Done in" in output


def test_a_new_scan_value_solves_only_its_own_point(project):
    before = files(project.results / "s" / "points")
    project.studies["s"]["scan"]["dos.width"] = [0.5, 1, 2]
    table = "results/s/points/dos.width=0.5/ensemble.parquet"
    output = project.update(table)
    assert rules_run(output) == {"points": 1, "point_table": 1}
    assert "Done in" not in output and "Out of date: results/s/scan.parquet." in output
    assert before.items() < files(project.results / "s" / "points").items()
    keys = ring(dos={"kind": "uniform", "mean": 2, "width": 0.5})
    del keys["temperatures"]
    found = fes.read_table(project.results.parent / table)
    assert_frame_equal(
        found, fes.System(**keys).ensemble(project.studies["s"]["temperatures"]), rtol=1e-9
    )


@pytest.mark.slow
def test_no_option_presents_a_stale_file_as_current(project):
    project.studies["a"]["ensemble"]["realizations"] = 12
    report = project.update("--report", "r.html", succeeds=False)
    assert "out of date are results/a/cells.parquet" in report
    assert not (project.results.parent / "r.html").exists()
    assert "--touch brings nothing up to date" in project.update("--touch", succeeds=False)
    output = project.update("--until", "disorder")
    assert (
        "Done in" not in output and "results/a/ensemble.parquet" in output.split("Out of date")[1]
    )


@pytest.mark.slow
def test_a_forced_rule_reaches_the_points_that_share_a_job(project):
    before = files(project.results / "s")
    assert "Done in" in project.update("--forcerun", "average")
    again = {path.name for path, _ in files(project.results / "s").items() - before.items()}
    assert again == {"ensemble.parquet", "scan.parquet"}
    assert set(fes.read_table(project.results / "a/ensemble.parquet")["realizations"]) == {12}


@pytest.mark.slow
def test_points_share_jobs_by_their_work(tmp_path):
    def stages(**top):
        scan = {"geometry.shape.0": [4, 500], "dos.width": [{"start": 0, "stop": 4, "count": 50}]}
        config = write_config(
            tmp_path, top=PLAIN | top, a=ring(scan=scan, ensemble={"realizations": 99})
        )
        return config, [step.stage for step in steps_of(load_plan(config)).values()]

    assert stages(block_seconds=600)[1] == ["points", "scan"]
    config, mixed = stages(block_seconds=0.2)
    assert mixed.count("geometry") == 50 and 2 <= mixed.count("points") <= 16
    targets = [f"results/a/points/geometry.shape.0={n}_dos.width=4/cells.parquet" for n in (4, 500)]
    output = run(tmp_path, BIN / "fes", "run", config, *targets, "-n")
    assert "rule points:" in output and "rule collect:" in output and "Exception" not in output


@pytest.mark.slow
def test_the_stamp_alone_remakes_what_follows_a_changed_block(tmp_path, monkeypatch):
    """The block is solved again with other numbers, as by another NumPy."""
    results = run_directly(config := write_config(tmp_path, top=PLAIN, a=ring()))
    before = fes.read_table(results / "a/ensemble.parquet")["energy_mean"][0]
    plan, rows = load_plan(config, {"results": str(results)}), Thermodynamics.rows

    def doubled(self, context):
        return (part | {"energy": 2 * part["energy"]} for part in rows(self, context))

    monkeypatch.setattr(Thermodynamics, "rows", doubled)
    execute(next(x.job for x in plan.jobs.values() if x.job.stage == "solve"), results, plan.files)
    stale = {key for key, (status, _) in output_states(plan).items() if status != "current"}
    assert stale == {"a/thermodynamics.parquet", "a/ensemble.parquet"}
    assert "rule average:" in snakemake(tmp_path, "--configfile", "my.yaml", "--dry-run")
    output = run(tmp_path, BIN / "fes", "run", "my.yaml", "-j", "1", "--quiet")
    assert "Done in" in output
    assert fes.read_table(results / "a/ensemble.parquet")["energy_mean"][0] == 2 * before


@pytest.mark.slow
def test_a_truncated_figure_is_drawn_again(tmp_path):
    figure = run_directly(write_config(tmp_path, a=ring())) / "a/figures/thermodynamics.png"
    figure.write_bytes((whole := figure.read_bytes())[:-2000])
    output = snakemake(tmp_path, "--configfile", "my.yaml")
    assert "thermodynamics.png is damaged" in output and rules_run(output) == {"figure": 1}
    assert figure.read_bytes() == whole


@pytest.mark.slow
def test_a_removed_study_is_named_and_all_output_can_be_deleted(tmp_path):
    scanned = ring(scan={"dos.width": [1, 2]})
    results = run_directly(write_config(tmp_path, top=PLAIN, old=ring(), s=scanned))
    write_config(tmp_path, top=PLAIN, s=scanned)
    note = "results/old has the tables of a study that is not in this config"
    assert snakemake(tmp_path, "--configfile", "my.yaml").count(f"note: {note}") == 1
    target = "results/old/ensemble.parquet"
    assert note in snakemake(tmp_path, target, "--configfile", "my.yaml", succeeds=False)
    before = files(results)
    snakemake(tmp_path, "--configfile", "my.yaml", "--delete-all-output", "--dry-run")
    assert files(results) == before
    snakemake(tmp_path, "--configfile", "my.yaml", "--delete-all-output")
    assert files(results) == files(results / "old") != {}
