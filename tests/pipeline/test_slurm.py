"""The SLURM profile on a real SLURM; `make test-slurm` starts one."""

import os
import re
import shutil

import pytest
from running import BIN, held_run, holding_checkout, ring, run, wait_for, write_config
from systems import ROOT

pytestmark = pytest.mark.slurm
PROFILE = ["--profile", ROOT / "profiles" / "slurm", "--slurm-init-seconds-before-status-checks=1"]
PLAIN = {"standard_figures": False}


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    assert os.environ.get("FES_TEST_SLURM"), "these tests cancel jobs: run `make test-slurm`"
    return holding_checkout(tmp_path_factory.mktemp("slurm") / "checkout")


def queue(folder, log, form):
    """The jobs of the run that wrote this log."""
    name = re.search(r"SLURM run ID: (\S+)", log.read_text())[1]
    listing = run(folder, "squeue", "-h", "-t", "all", "-S", "i", "--name", name, "-o", form)
    return [line.split() for line in listing.splitlines()]


def faulty_squeue(folder):
    """While there is a file `down` it fails, and while there is one `forgot` it lists nothing."""
    script = folder / "bin" / "squeue"
    script.parent.mkdir()
    script.write_text(
        "#!/bin/sh\n[ -e down ] && exit 1\n[ -e forgot ] && exit 0\n"
        f'exec {shutil.which("squeue")} "$@"\n'
    )
    script.chmod(0o755)
    return {"PATH": f"{script.parent}:{os.environ['PATH']}"}


def test_a_forced_job_is_retried_on_the_first_plan_and_equals_a_local_one(tmp_path, checkout):
    """The finished blocks are larger than new ones would be, and the config is gone."""
    study = ring(ensemble={"realizations": 40})
    write_config(tmp_path, top=PLAIN | {"results": "on cluster"}, a=study)
    local = os.environ | {"PYTHONPATH": str(checkout)}
    run(tmp_path, BIN / "fes", "run", "my.yaml", env=local)
    next(tmp_path.glob("held-*")).unlink()
    before = {path: path.read_bytes() for path in tmp_path.glob("on cluster/a/*.parquet")}
    top = PLAIN | {"results": "on cluster", "block_seconds": 1e-5}
    config = write_config(tmp_path, top=top, a=study)
    options = [*PROFILE, "--forcerun", "solve", "--set-threads", "solve=8", "--cores", "1"]
    with held_run(tmp_path, checkout, *options) as (process, _, log):
        config.unlink()
        run(tmp_path, "scancel", queue(tmp_path, log, "%i")[0][0])
        wait_for(lambda: queue(tmp_path, log, "%T")[0] == ["CANCELLED"])
        (tmp_path / "hold").unlink()
        assert process.wait(timeout=300) == 0, log.read_text()
    first, retry = queue(tmp_path, log, "%T %m %l %c %k")
    assert retry[0] == "COMPLETED" and retry[3] == "1" and retry[4].startswith("rule_solve")
    memory, minutes = ([int(re.match(r"\d+", job[i])[0]) for job in (first, retry)] for i in (1, 2))
    assert memory[1] == 2 * memory[0] and minutes[1] == 3 * minutes[0]
    assert len(before) == 4 and {path: path.read_bytes() for path in before} == before
    assert "Done in" in log.read_text() and "mem_mb_per_cpu" not in log.read_text()


def test_an_outage_is_ridden_out_though_slurm_forgets_the_job(tmp_path, checkout):
    write_config(tmp_path, top=PLAIN, a=ring())
    with held_run(tmp_path, checkout, *PROFILE, environment=faulty_squeue(tmp_path)) as held:
        process, _, log = held
        (tmp_path / "down").touch()
        (tmp_path / "hold").unlink()
        wait_for(lambda: "warning: neither sacct nor squeue" in log.read_text())
        (tmp_path / "down").rename(tmp_path / "forgot")
        assert process.wait(timeout=300) == 0, log.read_text()
    assert queue(tmp_path, log, "%T") == [["COMPLETED"]] and "Done in" in log.read_text()


@pytest.mark.parametrize("fault", ["kill", "long outage"])
def test_a_run_that_cannot_go_on_ends(tmp_path, checkout, fault):
    write_config(tmp_path, top=PLAIN, a=ring())
    impatient = faulty_squeue(tmp_path) | {"FES_OUTAGE_MINUTES": "0"}
    options = [*PROFILE, "--default-resources", "mem_mb_per_cpu=900"]
    with held_run(tmp_path, checkout, *options, environment=impatient) as (process, _, log):
        assert "warning: SLURM is asked for mem_mb_per_cpu" in log.read_text()
        if fault == "kill":
            process.kill()
            wait_for(lambda: queue(tmp_path, log, "%T") == [["CANCELLED"]], seconds=30)
        else:
            (tmp_path / "down").touch()
            assert process.wait(timeout=120) != 0
            assert "error: neither sacct nor squeue" in log.read_text()
