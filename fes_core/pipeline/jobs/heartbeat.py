"""Show that a job is alive, and end the job when its Snakemake process ends."""

import contextlib
import os
import time
from pathlib import Path

from fes_core.pipeline.storage.atomic import PARTIAL_SUFFIX

ALIVE = "alive: "
BEAT_SECONDS = 10.0


def watch(parent: int, estimate: float, outputs: list[Path]) -> None:
    """Print heartbeats while the process `parent` lives, then end this process.

    This runs in a thread beside the job. A heartbeat gives the time used and the `estimate`, in
    seconds. The interval is BEAT_SECONDS, or 5% of the time used if that is longer. Before the
    process ends, its partial files beside `outputs` are removed.
    """
    start, due = time.monotonic(), BEAT_SECONDS
    while os.getppid() == parent:
        time.sleep(0.2)
        if (used := time.monotonic() - start) >= due:
            due += max(BEAT_SECONDS, used / 20)
            with contextlib.suppress(OSError):
                print(f"{ALIVE}{duration(used)} of an estimated {duration(estimate)}", flush=True)
    with contextlib.suppress(OSError):
        for output in outputs:
            for partial in output.parent.glob(f".*.{os.getpid()}{PARTIAL_SUFFIX}"):
                partial.unlink()
    os._exit(1)


def duration(seconds: float) -> str:
    """Format a duration in seconds, minutes or hours, whichever suits its length."""
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"
