"""What Snakemake, the files and the figures add, on two cores."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import RING, TEMPERATURES, Results, in_new_process, pool, seconds
from fes_core.installation import PAPER_CONFIG, WORKFLOW

_EMPTY_JOB = "import numpy, pyarrow.parquet"


def _snakemake(snakefile: Path, config: Results | None = None) -> tuple[float, float]:
    """Seconds from cold, and the peak MB of the largest process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", "-s", str(snakefile), "--cores", "2"]
        command += ["--scheduler", "greedy"]
        if config:
            Path(folder, "config.yaml").write_text(json.dumps(config))
            command += ["--configfile", "config.yaml"]
        took = seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))
    return took, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6


def _library(realizations: int, seed: int) -> float:
    from fes_core import System

    system = System(**RING, ensemble={"realizations": realizations, "seed": seed})
    return seconds(lambda: system.ensemble(TEMPERATURES))


def ensembles() -> Results:
    """The library's time is that of the slower of two processes, without their start-up."""
    rows = []
    for count in (10_000, 100_000, 1_000_000):
        sweep = {"start": 0.05, "stop": 10, "count": 60, "spacing": "log"}
        study = RING | {"temperatures": [sweep], "ensemble": {"realizations": count, "seed": 1}}
        took, memory = in_new_process(
            _snakemake, WORKFLOW / "Snakefile", {"studies": {"ring": study}}
        )
        with pool(2) as workers:
            alone = max(workers.map(_library, [count // 2] * 2, (1, 2)))
        row = {"realizations": count, "seconds": took, "library_seconds": alone}
        rows.append(row | {"ratio": took / alone, "peak_mb": memory})
    return {"runs": rows}


def paper() -> Results:
    from fes_core.pipeline.plan import load_plan

    jobs = len(load_plan(PAPER_CONFIG).jobs)
    with tempfile.TemporaryDirectory() as folder:
        snakefile = Path(folder, "Snakefile")
        snakefile.write_text(
            f"rule all:\n    input: expand('{{n}}.done', n=range({jobs}))\n"
            f"rule empty:\n    output: touch('{{n}}.done')\n"
            f"""    shell: "'{sys.executable}' -c '{_EMPTY_JOB}'"\n"""
        )
        empty = _snakemake(snakefile)[0]
    took = _snakemake(WORKFLOW / "Snakefile")[0]
    script = 'seq "$1" | xargs -P2 -I% "$2" -c "$3"'
    command = ["sh", "-c", script, "sh", str(jobs), sys.executable, _EMPTY_JOB]
    bare = seconds(lambda: subprocess.run(command, check=True))
    return {
        "jobs": jobs,
        "seconds": took,
        "empty_workflow_seconds": empty,
        "ratio": took / empty,
        "bare_processes_seconds": bare,
        "ratio_to_bare_processes": took / bare,
    }
