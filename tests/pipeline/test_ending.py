"""How a run ends, and how it fares in poor surroundings."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from running import (
    BIN,
    copy_checkout,
    held_run,
    holding_checkout,
    ring,
    run,
    wait_for,
    write_config,
)

import fes_core as fes
from fes_core.pipeline.driving.folder import write_job_specs
from fes_core.pipeline.planning.plan import load_plan
from fes_core.pipeline.planning.steps import steps_of
from fes_core.pipeline.storage.atomic import atomic

PLAIN = {"standard_figures": False}


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_jobs_end_with_the_run_and_the_next_goes_on(tmp_path):
    checkout = holding_checkout(tmp_path / "checkout")
    config = write_config(tmp_path, top=PLAIN, a=ring())
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGKILL, None):
        with held_run(tmp_path, checkout) as (process, job, log):
            driver = psutil.Process(job).ppid()
            assert list(tmp_path.rglob(".solve*.fes-partial"))
            os.kill(process.pid if number else driver, number or signal.SIGKILL)
            assert process.wait(timeout=30) != 0
            wait_for(lambda: has_ended(job) and has_ended(driver), seconds=10)  # noqa: B023
            assert not list(tmp_path.rglob("*.fes-partial"))
            assert ("Stopped" in log.read_text()) == (number in (signal.SIGTERM, signal.SIGHUP))
    with held_run(tmp_path, checkout) as (process, _, log):
        config.write_text("edited: [during the run")
        beat = r"alive: 1 running or queued; \S+/solve-\S+ has used \d+ s of an estimated \d+ s"
        wait_for(lambda: re.search(beat, log.read_text()), seconds=30)
        (tmp_path / "hold").unlink()
        assert process.wait(timeout=120) == 0 and "Done in" in log.read_text()
    assert len(fes.read_table(tmp_path / "results/a/thermodynamics.parquet")) == 5


@pytest.mark.slow
def test_a_failure_stops_no_other_study_or_point(tmp_path):
    full = ring(band={"kind": "table", "energy": [0, 1], "weight": [1, 1]})
    # Realization 0 holds these particles, and a later one does not.
    keys = {key: value for key, value in full.items() if key != "temperatures"}
    states = (
        fes.System(**keys, filling={"particles": 1}).cells().groupby("realization")["dos"].sum()
    )
    many = round(float(states[0] + states.min()) / 2, 1)
    bad = full | {"filling": {"particles": 1}, "scan": {"filling.particles": [1, many]}}
    bad["scan"]["dos.mean"] = [2, 9]
    write_config(tmp_path, top=PLAIN, bad=bad, good=ring())
    output = run(tmp_path, BIN / "fes", "run", "my.yaml", "--cores", "1", succeeds=False)
    assert f"error: study bad/points/filling.particles={many:g}_dos.mean=2, realization " in output
    assert output.endswith("error: not finished: bad; up to date: good\n")
    assert "Done" not in output and "Traceback" not in output
    assert [
        len(list(tmp_path.rglob(name))) for name in ("ensemble.parquet", "*solve*parquet*")
    ] == [4, 4]


@pytest.mark.parametrize("options", [[], ["--keep-going"]], ids=["our log", "Snakemake's log"])
@pytest.mark.slow
def test_done_is_the_last_line(tmp_path, options):
    write_config(tmp_path, top=PLAIN, a=ring())
    command = [BIN / "fes", "run", "my.yaml", *options]
    both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    *log, last = subprocess.run(command, cwd=tmp_path, check=True, **both).stdout.splitlines()
    assert last.startswith("Done in") and any("(100%) done" in line for line in log)


def test_a_file_is_flushed_before_it_is_renamed(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda file: seen.append((os.read(file, 9), path.exists())))
    with atomic(path := tmp_path / "table") as partial:
        partial.write_text("whole")
    assert seen == [(b"whole", False)] and path.exists()


def test_a_full_disk_names_the_file_though_the_log_is_full_too(tmp_path):
    plan = load_plan(write_config(tmp_path, a=ring()), {"results": str(tmp_path)})
    write_job_specs(plan, steps := steps_of(plan), set())
    with (tmp_path / "log").open("w") as log:
        done = subprocess.run(
            [
                sys.executable,
                "-B",
                "-m",
                "fes_core.pipeline",
                tmp_path / steps["a/geometry"].spec_path,
            ],
            stdout=log,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
        )
    assert done.returncode == 1 and not list((tmp_path / "a").iterdir())
    assert f"{tmp_path}/a/geometry.parquet: cannot be written" in done.stderr


@pytest.mark.slow
def test_it_runs_from_a_notebook_with_nothing_writable_but_its_folder(tmp_path):
    """Files stand where the caches would go, since root could write to any folder."""
    checkout, home = copy_checkout(tmp_path / "checkout"), tmp_path / "home"
    shutil.rmtree(
        cache := checkout / "fes_core/microscopic/monte_carlo/__pycache__", ignore_errors=True
    )
    cache.touch()
    home.touch()
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("XDG", "MPL"))}
    poor = {"HOME": str(home), "PYTHONPATH": str(checkout), "MPLBACKEND": "no_such_inline_backend"}
    write_config(tmp_path, a=ring())
    assert "Done in" in run(tmp_path, BIN / "fes", "run", "my.yaml", env=kept | poor)
    assert "Matplotlib" not in (tmp_path / "results/logs/a/figures/thermodynamics.log").read_text()
    code = (
        "from fes_core.microscopic.monte_carlo.exchange import _run; print(_run.stats.cache_path)"
    )
    assert run(tmp_path, sys.executable, "-c", code, env=kept | poor) == "None\n"
