"""Run one job, as the workflow does: python -m fes_core.pipeline RESULTS/.jobs/ORDER.json"""

import gc
import os
import sys
from pathlib import Path

from fes_core.errors import FesError

# Most of a small job is start-up and exit, and much of those is the garbage collector.
gc.set_threshold(200_000)

from fes_core.pipeline.execute import execute_order  # noqa: E402

try:
    print(execute_order(Path(sys.argv[1])), flush=True)
except (FesError, OSError) as failure:
    sys.exit(f"error: {failure}")
os._exit(0)
