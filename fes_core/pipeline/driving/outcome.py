"""The last words of a run."""

from pathlib import Path

from fes_core.errors import FesError
from fes_core.pipeline.driving.folder import state_of
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.planning.steps import Step
from fes_core.pipeline.summaries import duration, merged_notes

_MOST_LINES = 20


def closing_summary(plan: Plan, asked: dict[str, Step], seconds: float) -> str:
    """Reservations, and where the results are. Raises unless the `asked` steps are current."""
    notes = [(name, note) for name, study in plan.studies.items() for note in study.system.notes]
    states = {}
    for key, (job, *_) in plan.jobs.items():
        states[key], found = state_of(job, plan.results)
        notes += [(job.study, note) for note in found]
    lines = _first([f"note: {note}" for note in merged_notes(notes) + _leftovers(plan)], plan)
    undone = [key for key, state in states.items() if state != "current"]
    failed = {n: s for n, s in asked.items() if any(states[key] != "current" for key in s.jobs)}
    if failed:
        print(*lines, sep="\n", end="\n" * bool(lines), flush=True)
        raise FesError("\nerror: ".join(_failures(plan, failed, undone)))
    if undone:
        stale = [str(plan.results / key) for key in undone if states[key] != "missing"]
        ending = (
            f"Only a part was asked for: {len(undone):,} results of this config remain to make."
        )
        return "\n".join([*lines, ending + (f" Out of date: {some_of(stale)}." if stale else "")])
    places = "figures/ and claims.md" if plan.config.paper else "a folder for each study"
    ending = f"Done in {duration(seconds)}. Results are in {Path.cwd() / plan.results}: {places}."
    return "\n".join([*lines, ending])


def _failures(plan: Plan, failed: dict[str, Step], undone: list[str]) -> list[str]:
    reasons: dict[str, None] = {}
    for name in failed:
        log = plan.results / "logs" / f"{name}.log"
        lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
        reasons |= {line[7:]: None for line in lines if line.startswith("error: ")}
    studies = {plan.jobs[key].job.study.split("/")[0] or "the paper": None for key in undone}
    whole = [name for name in plan.config.studies if name not in studies]
    ending = f"not finished: {some_of(list(studies))}" + (
        f"; up to date: {some_of(whole)}" if whole else ""
    )
    return [*_first(list(reasons), plan), ending]


def _leftovers(plan: Plan) -> list[str]:
    planned = {plan.results / output for job, *_ in plan.jobs.values() for output in job.outputs}
    return [
        f"{path} is left from an earlier config and is not up to date"
        for name in plan.config.studies
        for pattern in ("*.parquet", "figures/*.png", "points/*")
        for path in sorted((plan.results / name).glob(pattern))
        if path not in planned and path / "ensemble.parquet" not in planned
    ]


def _first(lines: list[str], plan: Plan) -> list[str]:
    more = [f"... and {len(lines) - _MOST_LINES} more; see {plan.results / 'logs'}"]
    return lines[:_MOST_LINES] + more * (len(lines) > _MOST_LINES)


def some_of(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
