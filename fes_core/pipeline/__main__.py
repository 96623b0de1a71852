"""Run one job, as the workflow does: python -m fes_core.pipeline RESULTS/.jobs/ORDER.json"""

import gc
import importlib.util
import os
import sys
from pathlib import Path

parent = os.getppid()  # before the slow imports, during which it may end
# A notebook names its own backend, and matplotlib does not load where that is missing.
os.environ.pop("MPLBACKEND", None)

# Most of a small job is start-up and exit, and much of those is the garbage collector.
gc.set_threshold(200_000)

# The workflow names this file by its path, so that any Python runs the package that made the
# plan, and finds nothing else of that installation. Conda jobs have no PYTHONPATH.
if "fes_core" not in sys.modules:
    spec = importlib.util.spec_from_file_location(
        "fes_core", Path(__file__).parents[1] / "__init__.py"
    )
    assert spec and spec.loader
    sys.modules["fes_core"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["fes_core"])

from fes_core.pipeline.jobs.execute import execute_order  # noqa: E402

os._exit(0 if execute_order(Path(sys.argv[1]), parent) else 1)
