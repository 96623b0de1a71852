"""A job's second thread: it shows that the job is alive, and ends it with its Snakemake."""

import contextlib
import os
import time
from pathlib import Path

from fes_core.pipeline.storage.atomic import PARTIAL_SUFFIX

ALIVE = "alive: "
BEAT_SECONDS = 10.0


def watch(parent: int, estimate: float, outputs: list[Path]) -> None:
    start, beat = time.monotonic(), BEAT_SECONDS
    while os.getppid() == parent:
        time.sleep(0.2)
        if (used := time.monotonic() - start) >= beat:
            beat += max(BEAT_SECONDS, used / 20)
            with contextlib.suppress(OSError):
                print(f"{ALIVE}{duration(used)} of an estimated {duration(estimate)}", flush=True)
    with contextlib.suppress(OSError):
        for output in outputs:
            for partial in output.parent.glob(f".*.{os.getpid()}{PARTIAL_SUFFIX}"):
                partial.unlink()
    os._exit(1)


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"
