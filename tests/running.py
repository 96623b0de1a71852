"""Running the workflow as a user does."""

import contextlib
import copy
import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import yaml
from systems import ROOT

from fes_core.pipeline.jobs.execute import execute
from fes_core.pipeline.planning.plan import load_plan

BIN = Path(sys.executable).parent
_RING = {
    "geometry": {"kind": "lattice", "shape": [6]},
    "interaction": {"kind": "screened", "screening_length": 3, "onsite": 2},
    "dos": {"kind": "uniform", "mean": 2, "width": 4},
    "temperatures": [1],
    "ensemble": {"realizations": 5, "seed": 1},
}


def ring(**changes):
    return copy.deepcopy(_RING) | changes


def write_config(folder, name="my.yaml", top=None, **studies):
    path = folder / name
    path.write_text(yaml.safe_dump((top or {}) | {"studies": studies}, sort_keys=False))
    return path


def run(folder, *command, succeeds=True, **options):
    """The command's output."""
    arguments = [str(word) for word in command]
    options = {"capture_output": True, "text": True, "timeout": 1800} | options
    done = subprocess.run(arguments, cwd=folder, **options)
    output = done.stdout + done.stderr
    assert (done.returncode == 0) == succeeds, output
    return output


def snakemake_command(*arguments, checkout=ROOT):
    return [BIN / "snakemake", "-s", checkout / "Snakefile", "--cores", "2", *arguments]


def snakemake(folder, *arguments, checkout=ROOT, succeeds=True):
    return run(folder, *snakemake_command(*arguments, checkout=checkout), succeeds=succeeds)


def rules_run(output):
    """How many jobs of each rule finished."""
    found = re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", output)
    return dict(Counter(rule for rule in found if rule != "all"))


def run_directly(config):
    """Every job of a config in this process, for tests that are not about Snakemake."""
    with contextlib.chdir(config.parent):
        plan = load_plan(config)
        for job, *_ in plan.jobs.values():
            execute(job, plan.results, plan.files)
    return config.parent / plan.results


def copy_checkout(target):
    target.mkdir()
    for name in ("fes_core", "workflow", "profiles", "config", "docs"):
        shutil.copytree(ROOT / name, target / name)
    for name in ("Snakefile", "pyproject.toml", "environment.yml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, target)
    return target


_HELD = """
from pathlib import Path
import os, time

_rows = Thermodynamics.rows

def _held_rows(self, context):
    for part in _rows(self, context):
        yield part
        Path(f"held-{os.getpid()}").touch()
        while Path("hold").exists():
            time.sleep(0.05)

Thermodynamics.rows = _held_rows
"""


def holding_checkout(target):
    """A checkout whose solves wait, half written, while the working folder has a file `hold`."""
    package = copy_checkout(target) / "fes_core"
    additions = {
        "analyses/thermodynamics.py": _HELD,
        "pipeline/jobs/heartbeat.py": "BEAT_SECONDS = 0.5\n",
    }
    for name, text in additions.items():
        (package / name).write_text((package / name).read_text() + text)
    return target


@contextlib.contextmanager
def held_run(folder, checkout, *arguments, environment=None):
    """`fes run my.yaml` once a solve is held: its process, the solve's pid and its output."""
    (folder / "hold").touch()
    with (log := folder / "output.txt").open("w") as file:
        process = subprocess.Popen(
            [BIN / "fes", "run", "my.yaml", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(checkout)} | (environment or {}),
            stdout=file,
            stderr=file,
        )
    try:
        wait_for(lambda: list(folder.glob("held-*")) or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        held = next(folder.glob("held-*"))
        held.unlink()
        yield process, int(held.name[5:]), log
    finally:
        (folder / "hold").unlink(missing_ok=True)
        process.kill()
        process.wait()


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)
