# The plan, in which the rules look their jobs up, and the shapes of their outputs.

import gc
import os
import sys
from pathlib import Path

# Snakemake's imports live to the end; searching them for garbage would add a second.
gc.freeze()

# A checkout runs its own package, whichever one is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parents[1]
if (CHECKOUT / "fes_core").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from fes_core.installation import JOB_SCRIPT

IS_DRIVER, IS_MODULE = workflow.is_main_process, not workflow.modifier.is_main_snakefile()
PLAN_VARIABLE = f"FES_PLAN_{__name__}" if IS_MODULE else "FES_PLAN"
if IS_DRIVER:
    from fes_core.pipeline.driving.driver import driver_of
    from fes_core.pipeline.driving.report import report_context

    PLAN = driver_of(workflow, config, rules, PLAN_VARIABLE)
else:
    from fes_core.pipeline.driving.lookup import Lookup

    PLAN = Lookup.read(os.getenv(PLAN_VARIABLE))

# Passed by the environment, so that moving the installation makes nothing out of date.
methods = {method.name for method in workflow.deployment_settings.deployment_method}
os.environ.update(
    FES_PYTHON="python" if "CONDA" in methods else sys.executable, FES_JOB=str(JOB_SCRIPT)
)
STUDY = f"(?!{PLAN.shared_points}).+"  # or a point of a scan that has jobs of its own
reads, is_small = PLAN.reads, PLAN.is_small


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
