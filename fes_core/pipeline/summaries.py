"""Text for people: what a plan needs, what a run gave, and how a file was made."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fes_core.errors import InputError
from fes_core.pipeline.provenance.record import Record, jobs_in_order, read_record

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan

_MOST_NOTES, _LONGEST_VALUE = 20, 300


def needs_summary(plan: "Plan") -> str:
    rows: list[tuple[str, ...]] = [
        ("study", "cells", "states", "jobs", "memory a job", "processor time")
    ]
    notes = []
    for name in (*plan.config.studies, None):
        studies = [s for key, s in plan.studies.items() if name in (None, key.split("/")[0])]
        jobs = [p for p in plan.jobs.values() if name in (None, p.job.study.split("/")[0])]
        states = sum(study.realizations * study.temperatures for study in studies)
        counts = (f"{n:,}" for n in (max(study.cells for study in studies), states, len(jobs)))
        memory, seconds = max(p.memory for p in jobs), sum(p.seconds for p in jobs)
        rows.append((name or "(all)", *counts, f"{memory / 1e9:.1f} GB", _duration(seconds)))
        notes += [f"note: {s.name}: {n}" for s in studies if name for n in s.system.notes]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return "\n".join(
        [*table, *notes, "Memory and time are generous estimates for a run from cold."]
    )


def closing_summary(plan: "Plan", seconds: float) -> str:
    """Reservations, files that this config does not make, and where the results are."""
    notes: dict[str, None] = {}
    planned = {plan.results / output for job, *_ in plan.jobs.values() for output in job.outputs}
    for job, *_ in plan.jobs.values():
        if job.stage in ("average", "profiles", "spectra", "validity"):
            try:
                entries = read_record(plan.results / job.outputs[0])["jobs"].values()
            except InputError:
                continue  # only some targets were asked for
            notes |= {f"{job.study}: {note}": None for entry in entries for note in entry["notes"]}
    for folder in (plan.results / name for name in plan.config.studies):
        found = [*folder.glob("*.parquet"), *folder.glob("figures/*.png"), *folder.glob("points/*")]
        for path in sorted(found):
            if path not in planned and path / "ensemble.parquet" not in planned:
                notes[f"{path} is left from an earlier config and is not up to date"] = None
    lines = [f"note: {note}" for note in list(notes)[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        lines.append(f"... and {len(notes) - _MOST_NOTES} more notes; see {plan.results / 'logs'}")
    places = "figures/ and claims.md" if plan.config.paper else "a folder for each study"
    ending = f"Done in {_duration(seconds)}. Results are in {Path.cwd() / plan.results}: {places}."
    return "\n".join([*lines, ending])


def chain_summary(record: Record) -> str:
    """Each job behind a file, earliest first. A stage's further blocks take a line each."""
    entries = list(jobs_in_order(record))
    stages = Counter(entry["stage"] for _, entry in entries)
    seeds = sorted(
        {entry["parameters"]["seed"] for _, entry in entries if "seed" in entry["parameters"]}
    )
    lines = [
        f"{entries[-1][1]['outputs'][0]}, format version {record['format_version']}",
        f"chain: {' -> '.join(f'{stage} ({count})' for stage, count in stages.items())}",
        f"seed: {', '.join(map(str, seeds)) or 'none; nothing here is random'}",
    ]
    described = set()
    for _, entry in entries:
        output, content = entry["outputs"][0], entry["content"]
        lines += ["", f"{entry['stage']}: {output}"]
        if content:
            lines.append(f"  content: sha256 {content['sha256']}, {content['rows']:,} rows")
        if (family := output.rsplit("-", 2)[0] if "/blocks/" in output else output) in described:
            del lines[-3]
            continue
        described.add(family)
        lines += [f"  {key}: {_shown(value, record)}" for key, value in entry["parameters"].items()]
        for _, path, digest in entry["inputs"]:
            lines.append(
                f"  input: {path}, sha256 {record['jobs'][digest]['content']['sha256'][:16]}"
            )
        versions = ", ".join(f"{name} {version}" for name, version in entry["versions"].items())
        lines += [f"  code: {entry['code']}", f"  versions: {versions}"]
        lines += [f"  note: {note}" for note in entry["notes"]]
    return "\n".join(map(printable, lines))


def printable(line: str) -> str:
    """Text from a stranger's file must not steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def _shown(value: Any, record: Record) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if len(text) > _LONGEST_VALUE:
        return f"{text[:_LONGEST_VALUE]}... (all of it: --json)"
    if isinstance(value, dict) and "file" in value:
        inside = value["file"]["sha256"] in record["files"]
        return (
            f"{text} ({'the file is inside' if inside else 'the file is too large to be inside'})"
        )
    return text


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"
