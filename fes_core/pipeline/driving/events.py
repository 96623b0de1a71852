"""Follow a run through the events in Snakemake's log, as a logger plugin does."""

import logging
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from fes_core.pipeline.jobs import heartbeat


def warn(text: str) -> None:
    """Print a warning in the form that `fes run` lets through."""
    print(f"warning: {text}", file=sys.stderr, flush=True)


class RunEvents(logging.Handler):
    """This handler notes which jobs Snakemake starts, and whether they succeed.

    It calls `on_start` before the first job, or when there is nothing to do. An `onstart` handler
    could not do this, since a module has none.
    """

    def __init__(self, on_start: Callable[[], None]) -> None:
        super().__init__()
        self._on_start = on_start
        self.jobs: dict[int, Any] = {}  # the JOB_INFO event of each job that was started
        self._failed: set[int] = set()
        self._finished: set[int] = set()
        self.is_remote = False  # whether jobs are submitted to other machines

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_STARTED or str(record.msg).startswith("Nothing to be done"):
            self._on_start()
        elif event == LogEvent.JOB_INFO:
            self.jobs[record.jobid] = record
            self._failed.discard(record.jobid)  # this may be a retry
        elif event == LogEvent.JOB_ERROR:
            self._failed.add(record.jobid)
        elif event == LogEvent.JOB_FINISHED:
            self._finished.add(record.job_id)
        elif event == LogEvent.RESOURCES_INFO:
            self.is_remote |= hasattr(record, "nodes")

    @property
    def has_succeeded(self) -> bool:
        """Whether Snakemake has finished every job that it started, ours or an importer's."""
        return not (self._failed or any(map(self._is_running, self.jobs.values())))

    def relay_heartbeats(self) -> None:
        """Print at intervals the latest heartbeat of the oldest running job that has given one.

        Nothing is printed unless some job has been running since the previous interval.
        """
        start = time.time()
        while True:
            previous = time.time()
            time.sleep(max(heartbeat.BEAT_SECONDS, (previous - start) / 20))
            running = [job for job in list(self.jobs.values()) if self._is_running(job)]
            if long_running := [job for job in running if job.created < previous]:
                beats = filter(None, map(_latest_heartbeat, long_running))
                text = f"{len(running)} running or queued; {next(beats, 'none has reported yet')}"
                print(f"{heartbeat.ALIVE}{text}", file=sys.stderr)

    def _is_running(self, job: Any) -> bool:
        if job.jobid in self._failed or job.jobid in self._finished:
            return False
        with suppress(OSError):  # with --quiet, only a job's outputs show that it has ended
            return any(Path(path).lstat().st_mtime < job.created - 1 for path in job.output)
        return True


def _latest_heartbeat(job: Any) -> str:
    """Return the latest heartbeat in a job's log, or "" if there is none."""
    with suppress(OSError, IndexError):
        lines = Path(job.log[0]).read_text(errors="replace").splitlines()
        beats = [line for line in lines if line.startswith(heartbeat.ALIVE)]
        return f"{job.output[0]} has used {beats[-1].removeprefix(heartbeat.ALIVE)}"
    return ""
