"""Running one job."""

import importlib
import json
import time
from pathlib import Path

from fes_core.errors import FesError, InputError
from fes_core.inputs.readers.user_files import UserFiles
from fes_core.pipeline.job import TABLE_STAGES, Job
from fes_core.pipeline.storage.table_files import write_table
from fes_core.pipeline.task import Task


def execute(job: Job, results: Path, files: UserFiles) -> list[str]:
    """Write the job's outputs; returns its reservations."""
    try:
        task = Task(job, results, files)
        if job.stage in TABLE_STAGES:
            rows = importlib.import_module(job.module).run(task)
            write_table(results / job.outputs[0], rows, task.record)
        else:
            importlib.import_module(f"fes_core.pipeline.storage.{job.stage}_files").write(task)
    except FesError as error:
        raise type(error)(f"study {job.study}, {error}" if job.study else str(error)) from None
    return task.notes


def execute_order(order: Path) -> str:
    """Run the job that a file describes; returns the text for its log."""
    changed = "the config or the code changed while the workflow ran; run it again"
    if not order.is_file():
        raise InputError(f"{order}: {changed}")
    data = json.loads(order.read_text(encoding="utf-8"))
    job, start = Job.from_json(data["job"]), time.perf_counter()
    if job.digest != data["digest"]:
        raise InputError(f"{job.outputs[0]}: {changed}")
    notes = execute(job, order.parents[1], UserFiles(data["files"]))
    done = f"{job.stage} wrote {', '.join(job.outputs)} in {time.perf_counter() - start:.2f} s"
    return "\n".join([*(f"note: {note}" for note in notes), done])
