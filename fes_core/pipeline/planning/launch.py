"""What the Snakefile needs from the package: the plan, and care of the results folder."""

import errno
import fcntl
import json
import math
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from fes_core.errors import InputError
from fes_core.inputs.readers.user_files import file_references
from fes_core.installation import PAPER_CONFIG
from fes_core.pipeline.job import Job, digest_of
from fes_core.pipeline.planning.plan import Plan, load_plan
from fes_core.pipeline.planning.study_jobs import Planned
from fes_core.pipeline.provenance.record import NewerFormat, read_record
from fes_core.pipeline.storage.atomic import PARTIAL_SUFFIX, atomic

CONFIG_KEY = "fes_config_file"  # how `fes run` names the config, percent-encoded
_SMALL_SECONDS, _SMALL_BYTES = 20, 2e9
_SNAKEMAKE_MB = 500  # on a cluster, two Snakemake processes run inside each job's allowance


def plan_for(configfiles: list[Path], settings: dict[str, Any]) -> Plan:
    """The plan for Snakemake's --configfile and --config. Nothing of the paper's leaks in."""
    overrides = dict(settings)
    if CONFIG_KEY in overrides:
        configfiles = [Path(unquote(overrides.pop(CONFIG_KEY))), *configfiles]
    if len(configfiles) > 1:
        raise InputError("give one config file; a target goes before --configfile, or after --")
    return load_plan(Path(configfiles[0]) if configfiles else PAPER_CONFIG, overrides)


def mark_outdated(plan: Plan, warn: Callable[[str], None]) -> dict[str, list[str]]:
    """An extra, brand-new input for each job whose outputs are not what the plan asks for.

    The record inside a file decides that. Snakemake's own notes would miss a change once
    .snakemake is lost, or when the same results are reached from another folder.
    """
    jobs = [job for job, *_ in plan.jobs.values() if _is_outdated(job, plan.results, warn)]
    marker = Path(".snakemake", f"outdated-{digest_of(str(plan.results))}")
    if jobs:
        with atomic(marker) as partial:
            partial.write_text(uuid.uuid4().hex)
    return {job.outputs[0]: [str(marker)] for job in jobs}


def _is_outdated(job: Job, results: Path, warn: Callable[[str], None]) -> bool:
    for path in filter(Path.exists, (results / output for output in job.outputs)):
        try:
            if read_record(path)["job"] != job.digest:
                return True
        except NewerFormat:
            raise
        except InputError:
            warn(f"warning: {path} is damaged or has no provenance; making it again")
            return True
    return False


def order_path(plan: Plan, job: Job) -> Path:
    """Where the job's description waits for it; too long for a command line."""
    return plan.results / ".jobs" / f"{digest_of([job.digest, job.outputs])}.json"


def prepare(plan: Plan) -> None:
    """Claim the results folder, clear what a killed run left, and write each job's order."""
    _lock(plan.results)
    # Only this plan's folders: another config may be writing to one inside `results`.
    for folder in {(plan.results / output).parent for output in plan.jobs}:
        for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)
    for job, *_ in plan.jobs.values():
        hashes = [reference["sha256"] for reference in file_references(job.parameters)]
        files = {sha256: plan.files.paths[sha256] for sha256 in hashes}
        order = json.dumps({"job": job.to_json(), "digest": job.digest, "files": files}).encode()
        path = order_path(plan, job)
        if not path.exists() or path.read_bytes() != order:
            with atomic(path) as partial:
                partial.write_bytes(order)


def _lock(results: Path) -> None:
    """Unlike Snakemake's lock, this one ends with the process, so a killed run just resumes."""
    (results / ".jobs").mkdir(parents=True, exist_ok=True)
    descriptor = os.open(results / ".jobs" / "lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # else the file system has no locks
            raise InputError(
                f"another run is writing to {results}; wait for it, or choose other 'results'"
            ) from None


def memory_mb(planned: Planned, attempt: int) -> int:
    return math.ceil(planned.memory / 1e6 + _SNAKEMAKE_MB) << (attempt - 1)


def runtime_minutes(planned: Planned, attempt: int) -> int:
    """Five times the estimate, for slow nodes and file systems; threefold on each retry."""
    return int(math.ceil(5 + 5 * planned.seconds / 60) * 3 ** (attempt - 1))


def is_small(plan: Plan, stage: str) -> bool:
    """Whether a stage's jobs are over before a cluster would have started them."""
    jobs = [planned for planned in plan.jobs.values() if planned.job.stage == stage]
    return all(p.seconds < _SMALL_SECONDS and p.memory < _SMALL_BYTES for p in jobs)
