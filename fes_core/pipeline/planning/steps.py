"""The plan as Snakemake sees it. A step is one process: one job, or those of several points."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fes_core.arrays import power_of_two
from fes_core.digests import digest_of

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan

_START_SECONDS, _FILE_SECONDS = 0.25, 0.005


@dataclass(frozen=True)
class Step:
    stage: str  # or "points"
    jobs: list[str]  # by their first outputs
    inputs: dict[str, list[str]]  # by role
    outputs: list[str]
    order: str  # where the jobs' description waits; too long for a command line
    seconds: float
    memory: float


def steps_of(plan: "Plan") -> dict[str, Step]:
    """Each after its inputs, and named by its first output without the suffix.

    A step of several points has one output, a receipt, which stands for all of their files.
    """
    shared = _shared_steps(plan)
    receipts = {job: receipt for receipt, jobs in shared.items() for job in jobs}
    steps: dict[str, Step] = {}
    for key, (job, *_) in plan.jobs.items():
        outputs = [receipts[key]] if key in receipts else list(job.outputs)
        if (name := outputs[0].rpartition(".")[0]) in steps:
            continue
        inputs: dict[str, dict[str, None]] = defaultdict(dict)
        for source in job.inputs:  # the first job of a point has none
            inputs[source.role][receipts.get(source.path, source.path)] = None
        members = shared.get(outputs[0], [key])
        steps[name] = Step(
            "points" if key in receipts else job.stage,
            members,
            {role: list(paths) for role, paths in inputs.items()},
            outputs,
            f".jobs/{digest_of([job.digest, outputs])}.json",
            _START_SECONDS + _seconds(plan, members),
            max(plan.jobs[member].memory for member in members),
        )
    return steps


def _seconds(plan: "Plan", jobs: list[str]) -> float:
    return sum(_FILE_SECONDS + plan.jobs[job].seconds for job in jobs)


def _shared_steps(plan: "Plan") -> dict[str, list[str]]:
    """The tables of points that are less than a block's work, in groups of about equal work."""
    points = defaultdict(list)
    for key, (job, *_) in plan.jobs.items():
        if "/" in job.study and job.stage != "figure":
            points[job.study].append(key)
    scans, limit = defaultdict(list), plan.config.block_seconds
    for study, jobs in points.items():
        if (seconds := _seconds(plan, jobs)) < limit:
            scans[study.split("/")[0]].append((jobs, seconds))
    groups: dict[tuple[str, int], list[str]] = defaultdict(list)
    for scan, cheap in scans.items():
        total, before = sum(seconds for _, seconds in cheap), 0.0
        count = power_of_two(2 * total / limit)  # so that they fill the cores to the end
        for jobs, seconds in cheap:
            groups[scan, int((before + seconds / 2) / total * count)] += jobs
            before += seconds
    named = {}
    for (scan, _), jobs in groups.items():
        digest = digest_of([(key, plan.jobs[key].job.digest) for key in jobs])
        named[f"{scan}/blocks/points-{digest[:16]}.done"] = jobs
    return named
