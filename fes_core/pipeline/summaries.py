"""Text for people: what a plan needs, what a run gave, and how a file was made."""

import json
import re
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, Any

from fes_core.inputs.schema.ranges import expand
from fes_core.pipeline.jobs.heartbeat import duration
from fes_core.pipeline.planning.steps import steps_of
from fes_core.pipeline.provenance.record import Record, doubts_in, jobs_in_order

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan

_LONGEST_VALUE = 300
_NUMBER = re.compile(r"-?\d[\d.,]*(e[-+]?\d+)?")


def needs_summary(plan: "Plan") -> str:
    rows: list[tuple[str, ...]] = [
        ("study", "cells", "states", "jobs", "memory a job", "processor time")
    ]
    readings, all_steps = [], steps_of(plan).values()
    for name in (*plan.config.studies, None):
        studies = [s for key, s in plan.studies.items() if name in (None, key.split("/")[0])]
        steps = [step for step in all_steps if name in (None, step.outputs[0].split("/")[0])]
        states = sum(s.realizations * len(expand(s.config.temperatures)) for s in studies)
        counts = (f"{n:,}" for n in (max(study.cells for study in studies), states, len(steps)))
        memory, seconds = max(step.memory for step in steps), sum(step.seconds for step in steps)
        rows.append((name or "(all)", *counts, f"{memory / 1e9:.1f} GB", duration(seconds)))
        readings += [f"{studies[0].name}: {line}" for line in studies[0].system.readings if name]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    found = [(name, note) for name, study in plan.studies.items() for note in study.system.notes]
    notes = [f"note: {note}" for note in merged_notes(found)]
    caveat = "Memory and time are estimates for a run from cold; that of memory is generous."
    return "\n".join([*table, *readings, *notes, caveat])


def merged_notes(notes: list[tuple[str, str]]) -> list[str]:
    """A line for each note of a study; one for those of a scan that differ only in numbers."""
    alike: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for study, note in notes:
        kind = _NUMBER.sub("#", note) if "/" in study else note
        alike[study.split("/")[0], kind].setdefault(study, note)
    lines = []
    for points in alike.values():
        (first, note), *others = points.items()
        lines.append(f"{first}{f' (and {len(others):,} more points)' if others else ''}: {note}")
    return lines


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
    lines += [f"note: {doubt.text}" for doubt in doubts_in(entries[-1][1])]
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
