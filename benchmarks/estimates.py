"""The processor time that `fes check` predicts for each example, against what its jobs take."""

import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.measuring import Results
from fes_core.installation import PAPER_CONFIG
from fes_core.pipeline.driving.folder import write_job_specs
from fes_core.pipeline.planning.plan import Plan, make_plan
from fes_core.pipeline.planning.steps import steps_of
from fes_core.readers.yaml_file import read_yaml

EXAMPLES = sorted((PAPER_CONFIG.parent / "examples").glob("*.yaml"))
_MOST_SECONDS = 20  # of work in one example, beyond that of its smallest form
_COUNTS = {"realizations": 1, "sweeps": 5000}  # they are halved while they are larger than this


def _halved(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _halved(item, name) for name, item in value.items()}
    return int(float(value)) // 2 if key in _COUNTS and float(value) > _COUNTS[key] else value


def _small_plan(example: Path, results: str) -> tuple[Plan, int]:
    """Return the plan, and how often the example was halved for it."""
    raw, plans = read_yaml(example) | {"results": results}, []
    while True:
        plans.append(make_plan(raw, example.parent))
        if raw == (raw := _halved(raw)):
            break
    work = [sum(job.seconds for job in plan.jobs.values()) for plan in plans]
    halvings = next(k for k, seconds in enumerate(work) if seconds <= work[-1] + _MOST_SECONDS)
    return plans[halvings], halvings


def _job_seconds(order: Path) -> float:
    before = os.times()
    command = [sys.executable, "-m", "fes_core.pipeline", str(order)]
    subprocess.run(command, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def compare(example: Path) -> Results:
    """Run each job in its own process. `stages` has each stage's estimated and true time."""
    stages: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    with tempfile.TemporaryDirectory() as results:
        plan, halvings = _small_plan(example, results)
        steps = steps_of(plan)
        write_job_specs(plan, steps, set(plan.jobs))
        for step in steps.values():
            (plan.results / step.outputs[0]).parent.mkdir(parents=True, exist_ok=True)
            stages[step.stage][0] += step.seconds
            stages[step.stage][1] += _job_seconds(plan.results / step.spec_path)
    estimate, truth = map(sum, zip(*stages.values(), strict=True))
    return {
        "halvings": halvings,
        "estimated_seconds": estimate,
        "seconds": truth,
        "ratio": estimate / truth,
        "stages": {name: "{:.1f} s for {:.1f} s".format(*pair) for name, pair in stages.items()},
    }


def estimates() -> Results:
    return {example.stem: compare(example) for example in EXAMPLES}
