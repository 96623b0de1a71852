"""Run the driver's two threads: one relays heartbeats, and one stops the jobs with `fes run`."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fes_core.pipeline.jobs import heartbeat


def relay_heartbeats(workflow: Any) -> None:
    """Print at intervals the latest heartbeat of the oldest running job that has given one.

    Nothing is printed unless some job has been running since the previous interval.
    """
    start, first_seen = time.monotonic(), dict[Any, float]()
    while True:
        time.sleep(max(heartbeat.BEAT_SECONDS, (time.monotonic() - start) / 20))
        running, now = set(getattr(workflow.scheduler, "running", ())), time.monotonic()
        first_seen = {job: first_seen.get(job, now) for job in running}
        long_running = [job for job, since in first_seen.items() if since < now]
        beats = map(_latest_heartbeat, sorted(long_running, key=first_seen.__getitem__))
        if long_running:
            beat = next(filter(None, beats), "none has reported yet")
            print(f"{heartbeat.ALIVE}{len(running)} running or queued; {beat}", file=sys.stderr)


def _latest_heartbeat(job: Any) -> str:
    """Return the latest heartbeat in a Snakemake job's log, or "" if there is none."""
    with contextlib.suppress(OSError, IndexError):
        lines = Path(job.log[0]).read_text(errors="replace").splitlines()
        beats = [line for line in lines if line.startswith(heartbeat.ALIVE)]
        return f"{job.output[0]} has used {beats[-1].removeprefix(heartbeat.ALIVE)}"
    return ""


def stop_with(pipe: int, workflow: Any, clean_up: Callable[[], None]) -> None:
    """Wait until `fes run` closes the pipe or dies, then end this process group and its jobs.

    `pipe` is the file descriptor of the reading end. `clean_up` is called once the local jobs have
    been told to stop.
    """
    os.read(pipe, 1)
    try:
        if scheduler := workflow.scheduler:
            scheduler.exit_gracefully()  # Snakemake starts no more jobs, and survives the SIGTERM
            os.killpg(0, signal.SIGTERM)
            clean_up()
            if hasattr(executor := scheduler._executor, "cancel_jobs"):
                executor.cancel_jobs(list(executor.active_jobs))
    finally:
        os.killpg(0, signal.SIGKILL)
