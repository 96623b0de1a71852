"""Running one job."""

import importlib
import json
import time
from pathlib import Path

from fes_core.errors import FesError, InputError
from fes_core.inputs.readers.user_files import UserFiles
from fes_core.pipeline.job import Job
from fes_core.pipeline.task import Task


def execute(job: Job, results: Path, files: UserFiles) -> list[str]:
    """Write the job's outputs; returns its reservations."""
    try:
        task = Task(job, results, files)
        # A stage yields its table in parts, or writes its own files.
        if parts := importlib.import_module(job.modules[0]).run(task):
            task.write(parts)
    except FesError as error:
        raise type(error)(f"study {job.study}, {error}" if job.study else str(error)) from None
    return task.notes


def execute_order(order: Path) -> bool:
    """Run the jobs that a file describes, and print their log. Returns whether all succeeded."""
    data = json.loads(order.read_text(encoding="utf-8"))
    results, files, failed = order.parents[1], UserFiles(data["files"]), set()
    for digest, described in data["jobs"]:
        job, start = Job.from_json(described), time.perf_counter()
        if job.study in failed:
            continue
        try:
            if job.digest != digest:
                raise InputError("the code changed while the workflow ran; run it again")
            for note in execute(job, results, files):
                print(f"note: {note}")
            print(f"{job.stage} wrote {job.outputs[0]} in {time.perf_counter() - start:.2f} s")
        except (FesError, OSError) as failure:
            print(f"error: {failure}", flush=True)
            failed.add(job.study)
    if data["receipt"] and not failed:
        (results / data["receipt"]).touch()
    return not failed
