"""Checking a whole config."""

import os
import re
from dataclasses import replace
from typing import Any

from fes_core.analyses.registry import study_class
from fes_core.errors import InputError
from fes_core.inputs.schema.checking import checked
from fes_core.inputs.schema.study import Config

_LONGEST_NAME = 255
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)
REWRITTEN = re.compile(r"[{}]|<[a-z][a-z0-9_]*>")  # Snakemake's wildcards and path variables


def checked_config(raw: Any) -> Config:
    """Check a config as it was written, after expanding environment variables in `results`."""
    if isinstance(raw, dict) and isinstance(raw.get("results"), str):
        raw = raw | {"results": _VARIABLE.sub(_environment_value, raw["results"])}
    config = checked(Config, raw)
    _check_results(config.results)
    studies = {name: study_class().of(x, f"studies.{name}") for name, x in config.studies.items()}
    return replace(config, studies=studies)


def _check_results(folder: str) -> None:
    """Refuse a results folder that Snakemake or the file system would not take as it is."""
    path = os.path.expanduser(folder)  # noqa: PTH111
    if path.startswith("~"):
        raise InputError(f"results: the home folder in {folder!r} is not known; write it out")
    if special := REWRITTEN.search(path):
        raise InputError(
            f"results: Snakemake would read {special[0]!r} as a placeholder; rename the folder"
        )
    if any(len(os.fsencode(part)) > _LONGEST_NAME for part in path.split("/")):
        raise InputError(f"results: a folder's name can have {_LONGEST_NAME} bytes; shorten it")


def _environment_value(variable: re.Match[str]) -> str:
    name = variable[1] or variable[2]
    if not os.environ.get(name):
        raise InputError(f"results: the variable ${name} is not set; set it, or write the folder")
    return os.environ[name]


def merged(base: Any, changes: Any) -> Any:
    """Return a nested mapping with the changes applied at any depth."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}
