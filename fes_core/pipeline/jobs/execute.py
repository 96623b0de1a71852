"""Running one job."""

import importlib
import json
import os
import threading
import time
from pathlib import Path

from fes_core.errors import FesError, InputError
from fes_core.pipeline.jobs.heartbeat import watch
from fes_core.pipeline.jobs.job import Job
from fes_core.pipeline.jobs.task import Task
from fes_core.readers.user_files import UserFiles


def execute(job: Job, results: Path, files: UserFiles) -> list[str]:
    """Write the job's outputs; returns its reservations."""
    try:
        task = Task(job, results, files)
        # A stage yields its table in parts, or writes its own files.
        if parts := importlib.import_module(job.modules[0]).run(task):
            task.write(parts)
    except FesError as error:
        raise type(error)(f"study {job.study}, {error}" if job.study else str(error)) from None
    return task.notes + [doubt.text for doubt in task.doubts]


def execute_order(path: Path, parent: int) -> bool:
    """Run the jobs that a file describes, and print their log. Returns whether all succeeded."""
    order, results = json.loads(path.read_text(encoding="utf-8")), path.parents[1]
    jobs = [(digest, Job.from_json(described)) for digest, described in order["jobs"]]
    outputs = [results / job.outputs[0] for _, job in jobs]
    threading.Thread(target=watch, args=(parent, order["seconds"], outputs), daemon=True).start()
    files, failed, console = UserFiles(order["files"]), set(), os.dup(2)
    os.dup2(1, 2)
    for digest, job in jobs:
        if job.study in failed:  # the other points of a scan go on
            continue
        try:
            start = time.perf_counter()
            if job.digest != digest:
                raise InputError("the code changed while the workflow ran; run it again")
            lines = [f"note: {note}" for note in execute(job, results, files)]
            lines += [f"{job.stage} wrote {job.outputs[0]} in {time.perf_counter() - start:.2f} s"]
        except (FesError, OSError) as failure:
            lines = [f"error: {failure}"]
            failed.add(job.study)
        try:
            print(*lines, sep="\n", flush=True)
        except OSError:  # the log lies on the full disk too
            os.write(console, f"{lines[-1]}\n".encode())
    if order["receipt"] and not failed:
        (results / order["receipt"]).touch()
    return not failed
