"""The last words of a run."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from fes_core.errors import FesError
from fes_core.observables.diagnostic import Diagnostic, strongest
from fes_core.pipeline.driving.folder import state_of
from fes_core.pipeline.jobs.heartbeat import duration
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.planning.steps import Step
from fes_core.pipeline.provenance.record import doubts_in, read_record
from fes_core.pipeline.summaries import merged_notes

_MOST_LINES = 20


def conclude(plan: Plan, steps: dict[str, Step], workflow: Any, seconds: float) -> None:
    """Print reservations and where the results are. Raises unless the targets are current."""
    notes = [(name, note) for name, study in plan.studies.items() for note in study.system.notes]
    undone, doubts = {}, defaultdict[str, list[Diagnostic]](list)
    for key, (job, *_) in plan.jobs.items():
        state, entry = state_of(job, plan.results)
        notes += [(job.study, note) for note in entry.get("notes", ())]
        if job.study in plan.studies:  # the others only repeat them
            doubts[job.study] += doubts_in(entry)
        if state != "current":
            undone[key] = state
    notes += [(study, doubt.text) for study, found in doubts.items() for doubt in strongest(found)]
    left = _leftovers(plan)
    for note in _first([*merged_notes(notes), *left.values()], plan):
        print(f"note: {note}", flush=True)

    dag = workflow.dag
    due = {str(path) for job in dag.needrun_jobs(exclude_finished=False) for path in job.output}
    asked = (step for step in steps.values() if str(plan.results / step.outputs[0]) in due)
    if any(key in undone for step in asked for key in step.jobs):
        raise FesError("\nerror: ".join([*_reasons(plan, workflow), _unfinished(plan, undone)]))
    if used := left.keys() & {str(path) for job in dag.jobs for path in job.input}:
        raise FesError(f"{left[min(used)]}, but a rule reads it; delete it")
    if undone:
        stale = [str(plan.results / key) for key, state in undone.items() if state != "missing"]
        ending = (
            f"Only a part was asked for: {len(undone):,} results of this config remain to make."
        )
        print(ending + (f" Out of date: {some_of(stale)}." if stale else ""), flush=True)
    elif not any(dag.needrun_jobs()):  # else a rule of the importer has failed
        places = "figures/ and claims.md" if plan.config.paper else "a folder for each study"
        where = Path.cwd() / plan.results
        print(f"Done in {duration(seconds)}. Results are in {where}: {places}.", flush=True)


def _reasons(plan: Plan, workflow: Any) -> list[str]:
    if workflow.touch:
        return ["--touch brings nothing up to date: the record inside a result decides"]
    reasons = []
    for log in sorted(Path(path) for job in workflow.scheduler.failed for path in job.log):
        lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
        errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
        last = f"ends with {lines[-1][:200]!r}" if lines else "is empty"
        reasons += errors or [f"a job failed or was killed; its log {log} {last}"]
    return _first(list(dict.fromkeys(reasons)), plan)


def _unfinished(plan: Plan, undone: dict[str, Any]) -> str:
    names = {key.split("/")[0].removesuffix(".parquet"): None for key in undone}
    whole = [name for name in plan.config.studies if name not in names]
    return f"not finished: {some_of(list(names))}" + f"; up to date: {some_of(whole)}" * bool(whole)


def _leftovers(plan: Plan) -> dict[str, str]:
    planned = {plan.results / output for job, *_ in plan.jobs.values() for output in job.outputs}
    return {
        str(path): f"{path} is left from an earlier config and is not up to date"
        for name in plan.config.studies
        for pattern in ("*.parquet", "figures/*.png", "points/*")
        for path in sorted((plan.results / name).glob(pattern))
        if path not in planned and path / "ensemble.parquet" not in planned and _is_ours(path)
    }


def _is_ours(path: Path) -> bool:
    """A user's own rule may write beside our tables."""
    try:
        return path.is_dir() or bool(read_record(path))
    except FesError:
        return False


def _first(lines: list[str], plan: Plan) -> list[str]:
    more = [f"... and {len(lines) - _MOST_LINES} more; see {plan.results / 'logs'}"]
    return lines[:_MOST_LINES] + more * (len(lines) > _MOST_LINES)


def some_of(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
