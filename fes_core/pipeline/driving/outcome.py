"""Check the outcome of a run, and print its closing summary."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from fes_core.errors import FesError
from fes_core.observables.diagnostic import Diagnostic, largest_of_each_kind
from fes_core.pipeline.driving.folder import output_status
from fes_core.pipeline.jobs.heartbeat import duration
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.planning.steps import Step
from fes_core.pipeline.planning.summary import merged_notes
from fes_core.pipeline.provenance.record import diagnostics_in, read_record

_MOST_LINES = 20


def report_outcome(plan: Plan, steps: dict[str, Step], workflow: Any, seconds: float) -> None:
    """Print the run's notes and where its results are.

    Raise FesError unless all the targets are current.
    """
    notes = [(name, note) for name, study in plan.studies.items() for note in study.system.notes]
    unfinished, diagnostics = {}, defaultdict[str, list[Diagnostic]](list)
    for key, (job, *_) in plan.jobs.items():
        state, entry = output_status(job, plan.results)
        notes += [(job.study, note) for note in entry.get("notes", ())]
        if job.study in plan.studies:  # jobs that span studies only repeat their diagnostics
            diagnostics[job.study] += diagnostics_in(entry)
        if state != "current":
            unfinished[key] = state
    for study, found in diagnostics.items():
        notes += [(study, diagnostic.text) for diagnostic in largest_of_each_kind(found)]
    leftovers = _leftovers(plan)
    for note in _truncated([*merged_notes(notes), *leftovers.values()], plan):
        print(f"note: {note}", flush=True)

    dag = workflow.dag
    due = {str(path) for job in dag.needrun_jobs(exclude_finished=False) for path in job.output}
    requested = (step for step in steps.values() if str(plan.results / step.outputs[0]) in due)
    if any(key in unfinished for step in requested for key in step.jobs):
        errors = [*_failure_reasons(plan, workflow), _unfinished_line(plan, unfinished)]
        raise FesError("\nerror: ".join(errors))
    if used := leftovers.keys() & {str(path) for job in dag.jobs for path in job.input}:
        raise FesError(f"{leftovers[min(used)]}, but a rule reads it; delete it")
    if unfinished:
        stale = [str(plan.results / key) for key, state in unfinished.items() if state != "missing"]
        count = len(unfinished)
        ending = f"Only a part was asked for: {count:,} results of this config remain to make."
        print(ending + (f" Out of date: {short_list(stale)}." if stale else ""), flush=True)
    elif not any(dag.needrun_jobs()):  # else a rule of the importing workflow has failed
        places = "figures/ and claims.md" if plan.config.paper else "a folder for each study"
        where = Path.cwd() / plan.results
        print(f"Done in {duration(seconds)}. Results are in {where}: {places}.", flush=True)


def _failure_reasons(plan: Plan, workflow: Any) -> list[str]:
    """Return the reasons why the run failed, taken from the logs of the failed jobs."""
    if workflow.touch:
        return ["--touch brings nothing up to date: the record inside a result decides"]
    reasons = []
    for log in sorted(Path(path) for job in workflow.scheduler.failed for path in job.log):
        lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
        errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
        last = f"ends with {lines[-1][:200]!r}" if lines else "is empty"
        reasons += errors or [f"a job failed or was killed; its log {log} {last}"]
    return _truncated(list(dict.fromkeys(reasons)), plan)


def _unfinished_line(plan: Plan, unfinished: dict[str, Any]) -> str:
    """Return a line that says which studies are unfinished, and which are up to date."""
    names = {key.split("/")[0].removesuffix(".parquet"): None for key in unfinished}
    finished = [name for name in plan.config.studies if name not in names]
    ending = f"; up to date: {short_list(finished)}" if finished else ""
    return f"not finished: {short_list(list(names))}{ending}"


def _leftovers(plan: Plan) -> dict[str, str]:
    """Return a note for each result, by its path, that an earlier config left in a study."""
    planned = {plan.results / output for job, *_ in plan.jobs.values() for output in job.outputs}
    return {
        str(path): f"{path} is left from an earlier config and is not up to date"
        for name in plan.config.studies
        for pattern in ("*.parquet", "figures/*.png", "points/*")
        for path in sorted((plan.results / name).glob(pattern))
        if path not in planned and path / "ensemble.parquet" not in planned and _is_result(path)
    }


def _is_result(path: Path) -> bool:
    """Return whether this workflow wrote `path`; a user's rule may write beside its tables."""
    try:
        return path.is_dir() or bool(read_record(path))
    except FesError:
        return False


def _truncated(lines: list[str], plan: Plan) -> list[str]:
    """Return at most _MOST_LINES of the lines, and then a line that counts the rest."""
    more = f"... and {len(lines) - _MOST_LINES} more; see {plan.results / 'logs'}"
    return [*lines[:_MOST_LINES], more] if len(lines) > _MOST_LINES else lines


def short_list(names: list[str], most: int = 8) -> str:
    """Join the first `most` names with commas, and count the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
