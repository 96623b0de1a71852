"""Say how the code and packages here differ from those in a record, and what to install."""

import re
from typing import Any

from fes_core.commit import MODIFIED
from fes_core.pipeline.provenance.record import Record, jobs_in_order, own_entry
from fes_core.pipeline.provenance.versions import package_versions


def changes(entry: dict[str, Any], code: str) -> list[str]:
    """Return a line for each difference between a job's entry and this installation.

    `code` is the job's fingerprint here.
    """
    now = package_versions()
    lines = [
        f"{name} differs: {version} then, {now[name]} now."
        for name, version in entry["versions"].items()
        if now.get(name, version) != version
    ]
    if entry["code"] != code:
        lines.append(
            f"The code of the {entry['stage']} stage differs: {entry['code']} then, {code} now."
        )
    return lines


def code_advice(record: Record) -> str:
    """Return a sentence on how to get the code that wrote a file.

    Earlier jobs may name earlier commits, but their code was still the same at the last job's.
    """
    entry = own_entry(record)
    release, commit = f"fes-core {entry['versions']['fes_core']}", entry.get("commit", "")
    if re.fullmatch(r"[0-9a-f]+", commit):
        return (
            f"It was made by {release} at commit {commit[:12]}. To install that: "
            f"pip install 'git+<URL of the repository>@{commit}'"
        )
    ask = "ask its author for the zip file that 'fes archive' writes"
    if commit.endswith(MODIFIED):
        base = commit.removesuffix(MODIFIED)
        return f"It was made by {release} with uncommitted changes to commit {base}; {ask}."
    return f"It was made by {release}, at an unknown commit; install that release, or {ask}."


def pinned_packages(record: Record) -> dict[str, str]:
    """Return a requirement such as "numpy==2.4.5" for each package in a record, by its name.

    These go into a command that the user may run, so only known names and plain versions pass.
    """
    known = package_versions().keys() - {"python", "fes_core"}
    return {
        name: f"{name}=={version}"
        for _, entry in jobs_in_order(record)
        for name, version in entry["versions"].items()
        if name in known and re.fullmatch(r"\d[\w.+]*", version, re.ASCII)
    }


def package_advice(record: Record) -> list[str]:
    """Return the line that says how to install the packages whose versions differ, if any do."""
    now = package_versions()
    pins = [pin for name, pin in pinned_packages(record).items() if pin != f"{name}=={now[name]}"]
    python = own_entry(record)["versions"]["python"]
    return (
        [f"To install its packages, in Python {python}: pip install {' '.join(pins)}"]
        if pins
        else []
    )
