# The plan, in which the rules look their jobs up, and the shapes of their outputs.

import gc
import os
import sys
import threading
from pathlib import Path

# Snakemake's imports live to the end; searching them for garbage would add a second.
gc.freeze()

# A checkout runs its own package, whichever one is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parents[1]
if (CHECKOUT / "fes_core").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from fes_core.installation import JOB_SCRIPT
from fes_core.pipeline.driving import invocation

IS_DRIVER, MODULE = not invocation.is_job(), __name__  # the name is None outside a module
PLAN_VARIABLE = f"FES_PLAN_{MODULE}" if MODULE else "FES_PLAN"
ENVIRONMENT = str(CHECKOUT / "environment.yml")
USES_CONDA = invocation.uses_conda(workflow)
if IS_DRIVER:
    from fes_core.pipeline.driving.driver import driver_of
    from fes_core.pipeline.driving.report import report_context

    PLAN = driver_of(workflow, config, logger, MODULE)
    os.environ.update({PLAN_VARIABLE: str(PLAN.stored_at)})
    if PLAN.options.get("archive") and not USES_CONDA:
        ENVIRONMENT = None  # else Snakemake would install it, to pack it

    envvars:
        PLAN_VARIABLE,

else:
    from fes_core.pipeline.driving.lookup import Lookup

    PLAN = Lookup.read(os.getenv(PLAN_VARIABLE))

# Passed by the environment, so that moving the installation makes nothing out of date.
os.environ.update(FES_PYTHON="python" if USES_CONDA else sys.executable, FES_JOB=str(JOB_SCRIPT))
STUDY = f"(?!{PLAN.shared_points}).+"  # or a point of a scan that has jobs of its own
reads, is_small = PLAN.reads, PLAN.is_small


def sources(wildcards) -> list[str]:
    """The user's data files that a job reads, and the stamp, which stands for config and code.

    Content decides what is out of date, so the times of these files are ignored. Only a job whose
    record differs from the plan heeds the stamp's time, which is later than that of its output.
    """
    stamp = PLAN.stamp if PLAN.is_outdated(wildcards) else ancient(PLAN.stamp)
    return [*map(ancient, PLAN.data_files(wildcards)), stamp]


def cancel_timers() -> None:
    """Spare the second that the exit would wait for Snakemake's next look at its queue."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def result(name: str) -> str:
    return str(PLAN.results / name)


def matching(pattern: str, suffix: str) -> str:
    """The one wildcard, `job`, is a file's path in the results folder without its suffix."""
    return result(f"{{job,{pattern}}}{suffix}")


def table(*names: str) -> str:
    """<study>/<name>.parquet"""
    return matching(f"{STUDY}/(?:{'|'.join(names)})", ".parquet")


def block(stage: str) -> str:
    """<study>/blocks/<stage>-….parquet"""
    return matching(f"{STUDY}/blocks/{stage}-[^/]+", ".parquet")
