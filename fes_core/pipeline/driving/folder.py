"""Care of the results folder. The record inside a file says whether it is current."""

import contextlib
import errno
import fcntl
import json
import os
import time
from pathlib import Path
from typing import Any, Literal

from fes_core.errors import InputError
from fes_core.pipeline.jobs.job import Job
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.planning.steps import Step
from fes_core.pipeline.provenance.record import NewerFormat, own_entry, read_record
from fes_core.pipeline.storage.atomic import PARTIAL_SUFFIX, atomic
from fes_core.readers.user_files import file_references

State = Literal["current", "missing", "stale", "damaged"]


def state_of(job: Job, results: Path) -> tuple[State, dict[str, Any]]:
    """The state of a job's outputs, and their record's entry if they are current."""
    paths = [path for output in job.outputs if (path := results / output).exists()]
    try:
        records = list(map(read_record, paths))
    except NewerFormat:
        raise
    except InputError:
        return "damaged", {}
    if any(record["job"] != job.digest for record in records):
        return "stale", {}
    if len(paths) < len(job.outputs):
        return "missing", {}
    return "current", own_entry(records[0])


def settle_times(results: Path, steps: dict[str, Step]) -> None:
    """Put the files' times in order, so that Snakemake draws no conclusion from them.

    It would redo a file that is older than its input, as after a copy, and delete a new one whose
    input lies in the future.
    """
    newest: dict[str, float] = {}
    for step in steps.values():
        date = max((newest[path] for paths in step.inputs.values() for path in paths), default=0.0)
        earliest = date
        for path in (results / name for name in dict.fromkeys([*step.jobs, *step.outputs])):
            with contextlib.suppress(OSError):  # missing, or not ours to change
                if not earliest <= path.lstat().st_mtime <= time.time():
                    os.utime(path, follow_symlinks=False)
                date = max(date, path.lstat().st_mtime)
        newest |= dict.fromkeys(step.outputs, date)


def lock(plan: Plan) -> None:
    """Unlike Snakemake's lock, this one ends with the process, so a killed run just resumes."""
    (plan.results / ".jobs").mkdir(parents=True, exist_ok=True)
    descriptor = os.open(plan.results / ".jobs" / "lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # else the file system has no locks
            raise InputError(
                f"another run is writing to {plan.results}; wait for it, or choose other 'results'"
            ) from None


def sweep(plan: Plan) -> None:
    """Clear what killed jobs left, in this plan's folders: another config may have one inside."""
    for folder in {".jobs", *(output.rpartition("/")[0] for output in plan.jobs)}:
        for partial in (plan.results / folder).glob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)


def write_orders(plan: Plan, steps: dict[str, Step], redone: set[str]) -> None:
    """Describe each step's jobs. A shared step has those to redo; with none, it is done."""
    for old in set(plan.results.glob(".jobs/*.json")) - {
        plan.results / s.order for s in steps.values()
    }:
        old.unlink()
    for step in steps.values():
        receipt = step.outputs[0] if step.stage == "points" else None
        jobs = [plan.jobs[key].job for key in step.jobs if key in redone or not receipt]
        hashes = [file.sha256 for job in jobs for file in file_references(job.parameters)]
        order = {
            "jobs": [(job.digest, job.to_json()) for job in jobs],
            "files": {sha256: plan.files.paths[sha256] for sha256 in hashes},
            "seconds": step.seconds,
            "receipt": receipt,
        }
        write_json(plan.results / step.order, order)
        if not jobs and not (path := plan.results / step.outputs[0]).exists():
            path.parent.mkdir(exist_ok=True)
            path.touch()


def write_json(path: Path, value: Any) -> None:
    data = json.dumps(value).encode()
    if not path.exists() or path.read_bytes() != data:
        with atomic(path) as partial:
            partial.write_bytes(data)


def lend_caches(results: Path, remote: bool) -> None:
    """Give jobs a cache beside the results, unless they can write to the user's own.

    Compute nodes often see a home folder read-only.
    """
    own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    existing = next(path for path in (own, *own.absolute().parents) if os.access(path, os.F_OK))
    if (remote and "XDG_CACHE_HOME" not in os.environ) or not (
        existing.is_dir() and os.access(existing, os.W_OK)
    ):
        lent = (results / ".jobs" / "cache").absolute()
        os.environ["XDG_CACHE_HOME"] = str(lent)
        os.environ.setdefault("MPLCONFIGDIR", str(lent / "matplotlib"))
