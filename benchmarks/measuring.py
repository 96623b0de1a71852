"""Clocks, memory gauges and the systems that the benchmarks share."""

import math
import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
Results = dict[str, Any]

TEMPERATURES = np.geomspace(0.05, 10, 60)
DISORDER = {"kind": "uniform", "mean": 2, "width": 4}
RING: dict[str, Any] = {
    "geometry": {"kind": "lattice", "shape": [20]},
    "interaction": {
        "kind": "screened",
        "kappa": math.exp(1 / 3),
        "screening_length": 3,
        "onsite": 2,
    },
    "dos": DISORDER,
}


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak_mb() -> float:
    """Return this process's peak resident memory; unlike getrusage's, it is not inherited."""
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6


def pool(workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


def in_new_process(function: Callable[..., T], *arguments: Any) -> T:
    with pool(1) as worker:
        return worker.submit(function, *arguments).result()


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def in_turn(works: dict[str, Callable[[], object]], repeats: int = 3) -> dict[str, float]:
    """Return each work's median CPU time. They take turns, since the machine's speed drifts."""
    times = [[cpu_seconds(work) for work in works.values()] for _ in range(repeats)]
    return dict(zip(works, np.median(times, axis=0).tolist(), strict=True))
