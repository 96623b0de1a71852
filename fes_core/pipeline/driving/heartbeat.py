"""Threads of the driver: one shows that jobs are alive, and one ends them with `fes run`."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fes_core.pipeline.jobs import heartbeat


def show_life(workflow: Any) -> None:
    """While a job lasts from one look to the next, repeat its own last word."""
    start, seen = time.monotonic(), dict[Any, float]()
    while True:
        time.sleep(max(heartbeat.BEAT_SECONDS, (time.monotonic() - start) / 20))
        running, now = set(getattr(workflow.scheduler, "running", ())), time.monotonic()
        seen = {job: seen.get(job, now) for job in running}
        lasting = sorted((job for job in seen if seen[job] < now), key=seen.__getitem__)
        words = (_last_word(job) for job in lasting)
        if lasting:
            word = next(filter(None, words), "none has reported yet")
            print(f"{heartbeat.ALIVE}{len(running)} running or queued; {word}", file=sys.stderr)


def _last_word(job: Any) -> str:
    with contextlib.suppress(OSError, IndexError):
        lines = Path(job.log[0]).read_text(errors="replace").splitlines()
        beats = [line for line in lines if line.startswith(heartbeat.ALIVE)]
        return f"{job.output[0]} has used {beats[-1].removeprefix(heartbeat.ALIVE)}"
    return ""


def end_with(lifeline: int, workflow: Any, tidy: Callable[[], None]) -> None:
    """Wait until `fes run` closes the pipe or dies; then end this process group and its jobs."""
    os.read(lifeline, 1)
    try:
        if scheduler := workflow.scheduler:
            scheduler.exit_gracefully()  # it starts no more jobs, and outlives the signal below
            os.killpg(0, signal.SIGTERM)
            tidy()
            if hasattr(executor := scheduler._executor, "cancel_jobs"):
                executor.cancel_jobs(list(executor.active_jobs))
    finally:
        os.killpg(0, signal.SIGKILL)
