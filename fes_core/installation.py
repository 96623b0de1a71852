"""The paths of the workflow's files, and the names by which `fes run` talks to Snakemake.

The files lie beside the package in a checkout, and inside the package in a wheel.
"""

from pathlib import Path

PACKAGE = Path(__file__).parent
WORKFLOW = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
SNAKEFILE = str(WORKFLOW / "Snakefile")  # for a `module` of another workflow
PAPER_CONFIG = WORKFLOW / "config" / "config.yaml"
JOB_SCRIPT = PACKAGE / "pipeline" / "__main__.py"
CONFIG_KEY = "fes_config_file"  # how `fes run` names the config to Snakemake, percent-encoded
PARENT_PIPE = (
    "FES_PARENT_PIPE"  # environment variable for a pipe that is open until `fes run` exits
)
