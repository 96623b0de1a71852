"""Describe for the user how a file was made."""

import json
from collections import Counter
from typing import Any

from fes_core.pipeline.provenance.record import Record, diagnostics_in, jobs_in_order

_LONGEST_VALUE = 300


def chain_summary(record: Record) -> str:
    """Return the text of `fes provenance`, which lists the jobs behind a file, earliest first.

    Of the blocks of a stage that differ only in their realizations, the first is described in full,
    and the others only by name and content.
    """
    entries = list(jobs_in_order(record))
    stages = Counter(entry["stage"] for _, entry in entries)
    seeds = sorted({entry["parameters"].get("seed") for _, entry in entries} - {None})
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
            del lines[-3]  # the blank line
            continue
        described.add(family)
        for key, value in entry["parameters"].items():
            lines.append(f"  {key}: {_format_parameter(value, record)}")
        for _, path, digest in entry["inputs"]:
            sha256 = record["jobs"][digest]["content"]["sha256"]
            lines.append(f"  input: {path}, sha256 {sha256[:16]}")
        versions = ", ".join(f"{name} {version}" for name, version in entry["versions"].items())
        commit = f", commit {entry['commit']}" if entry.get("commit") else ""
        lines += [f"  code: {entry['code']}{commit}", f"  versions: {versions}"]
        lines += [f"  note: {note}" for note in entry["notes"]]
    lines += [f"note: {diagnostic.text}" for diagnostic in diagnostics_in(entries[-1][1])]
    return "\n".join(map(printable, lines))


def printable(line: str) -> str:
    """Escape control characters, so that an untrusted file cannot control the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def _format_parameter(value: Any, record: Record) -> str:
    """Format a job's parameter. A long value is cut, and a data file says if it is embedded."""
    text = json.dumps(value, ensure_ascii=False)
    if len(text) > _LONGEST_VALUE:
        return f"{text[:_LONGEST_VALUE]}... (all of it: --json)"
    if isinstance(value, dict) and "file" in value:
        is_embedded = value["file"]["sha256"] in record["files"]
        return f"{text} (the file is {'inside' if is_embedded else 'too large to be inside'})"
    return text
