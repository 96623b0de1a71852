# The plan, and the helpers that look a rule's jobs up in it.

import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Snakemake's imports live to the end; searching them for garbage would add a second.
gc.freeze()

# A checkout runs its own package, whichever one is installed.
CHECKOUT = Path(workflow.basedir)
if (CHECKOUT / "fes_core").is_dir():
    sys.path.insert(0, str(CHECKOUT))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(filter(None, [str(CHECKOUT), os.getenv("PYTHONPATH")]))
    )

from fes_core.errors import FesError
from fes_core.pipeline.planning import launch
from fes_core.pipeline import summaries
from fes_core.pipeline.report import report_context
from fes_core.pipeline.planning.study_jobs import Planned

EXECUTE = '"$FES_PYTHON" -P -m fes_core.pipeline {params.order:q} >{log:q} 2>&1'


def or_stop(action: Callable[..., Any], *arguments: Any) -> Any:
    """End with one line; Snakemake would wrap an exception in a traceback."""
    try:
        return action(*arguments)
    except (FesError, OSError) as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


STARTED = time.perf_counter()
SETTINGS = dict(workflow.config_settings.config or {})
PLAN = or_stop(launch.plan_for, list(workflow.overwrite_configfiles), SETTINGS)
ENVIRONMENT = str(CHECKOUT / "environment.yml")

# Passed by the environment, so that moving the installation makes nothing out of date.
methods = {method.name for method in workflow.deployment_settings.deployment_method}
os.environ.update(FES_PYTHON="python" if "CONDA" in methods else sys.executable)

OUTDATED = {}
if workflow.is_main_process:
    OUTDATED = or_stop(launch.mark_outdated, PLAN, logger.warning)
    config.update(report_context(PLAN))


wildcard_constraints:
    study="[^/]+(/points/[^/]+)?",
    block="[^/]+",


def result(name: str | Path) -> str:
    return str(PLAN.results / name)


def all_outputs() -> list[str]:
    return [result(output) for job, *_ in PLAN.jobs.values() for output in job.outputs]


def planned(output: str, wildcards: Any) -> Planned:
    name = output.format(**wildcards)
    if name not in PLAN.jobs:
        raise WorkflowError(f"{result(name)} is no result of this config")
    return PLAN.jobs[name]


def inputs_of(output: str) -> Callable[..., list[str]]:
    def paths(wildcards: Any) -> list[str]:
        job = planned(output, wildcards).job
        return [result(source.path) for source in job.inputs] + OUTDATED.get(job.outputs[0], [])

    return paths


def order_of(output: str) -> Callable[..., str]:
    """The job's description. Its name is a hash of code, parameters and inputs."""
    return lambda wildcards: str(launch.order_path(PLAN, planned(output, wildcards).job))


def memory_of(output: str) -> Callable[..., int]:
    return lambda wildcards, attempt: launch.memory_mb(planned(output, wildcards), attempt)


def runtime_of(output: str) -> Callable[..., int]:
    return lambda wildcards, attempt: launch.runtime_minutes(planned(output, wildcards), attempt)


def log_of(output: str) -> str:
    return result(Path("logs", output).with_suffix(".log"))


def is_small(stage: str) -> bool:
    return launch.is_small(PLAN, stage)


def start_run() -> None:
    or_stop(launch.prepare, PLAN)


def finish_run() -> None:
    # The scheduler leaves a timer for its next look at the queue, which holds up the exit.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
    print(summaries.closing_summary(PLAN, time.perf_counter() - STARTED))
