"""Run one step of the workflow: python -m fes_core.pipeline RESULTS/.jobs/SPEC.json"""

import gc
import importlib.util
import os
import sys
from pathlib import Path

parent = os.getppid()  # read before the slow imports, during which the parent may end
# A notebook names its own backend, and matplotlib does not load where that is missing.
os.environ.pop("MPLBACKEND", None)

# Most of a small job is start-up and exit, and much of those is the garbage collector.
gc.set_threshold(200_000)

# The workflow runs this file by its path, since conda jobs have no PYTHONPATH. Load the package
# that contains it: any Python then runs the code that made the plan, and sees none of the other
# packages of that installation.
if "fes_core" not in sys.modules:
    spec = importlib.util.spec_from_file_location(
        "fes_core", Path(__file__).parents[1] / "__init__.py"
    )
    assert spec and spec.loader
    sys.modules["fes_core"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["fes_core"])

from fes_core.pipeline.jobs.execute import execute_spec  # noqa: E402

os._exit(0 if execute_spec(Path(sys.argv[1]), parent) else 1)
