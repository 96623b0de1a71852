"""The SLURM profile on a real SLURM; `make test-slurm` starts one."""

import os
import re
import subprocess
import time

import pytest
from running import BIN, ring, run, run_directly, write_config
from systems import ROOT

pytestmark = pytest.mark.slurm


def test_results_equal_a_local_runs_and_a_cancelled_job_is_retried(tmp_path):
    assert os.environ.get("FES_TEST_SLURM"), "this test cancels jobs: run it by `make test-slurm`"
    study, top = (
        ring(ensemble={"realizations": 40}),
        {"standard_figures": False, "block_seconds": 1e-4},
    )
    local = run_directly(write_config(tmp_path, "local.yaml", top | {"results": "local"}, a=study))
    write_config(tmp_path, top=top | {"results": "on cluster"}, a=study)
    command = [BIN / "fes", "run", "my.yaml", "--profile", ROOT / "profiles" / "slurm"]
    command += [
        "--slurm-status-command",
        "squeue",
        "--slurm-init-seconds-before-status-checks",
        "2",
    ]
    command += ["--seconds-between-status-checks", "2"]
    log = tmp_path / "output.txt"
    with log.open("w") as file:
        workflow = subprocess.Popen(command, cwd=tmp_path, stdout=file, stderr=file)
        try:
            while not (
                running := run(tmp_path, "squeue", "-h", "-t", "RUNNING", "-o", "%i").split()
            ):
                assert workflow.poll() is None, log.read_text()
                time.sleep(0.1)
            run(tmp_path, "scancel", running[0])
            assert workflow.wait(timeout=300) == 0, log.read_text()
        finally:
            workflow.kill()
    listing = run(tmp_path, "squeue", "-h", "-t", "all", "-S", "i", "-o", "%T %m %l %k")
    jobs = [line.split() for line in listing.splitlines()]
    assert sorted(job[0] for job in jobs) == ["CANCELLED", "COMPLETED", "COMPLETED"], listing
    assert all(job[3].startswith("rule_solve") for job in jobs)
    first, retry = (
        job for job in jobs if job[3] == next(j[3] for j in jobs if j[0] == "CANCELLED")
    )
    memory, minutes = ([int(re.match(r"\d+", job[i])[0]) for job in (first, retry)] for i in (1, 2))
    assert memory[1] == 2 * memory[0] and minutes[1] == 3 * minutes[0]
    for name in ("cells", "thermodynamics", "ensemble"):
        table = f"a/{name}.parquet"
        assert (tmp_path / "on cluster" / table).read_bytes() == (local / table).read_bytes()
