"""Checking a whole config."""

import os
import re
from dataclasses import replace
from typing import Any

from fes_core.analyses.registry import study_class
from fes_core.errors import InputError
from fes_core.inputs.schema.checking import checked
from fes_core.inputs.schema.study import Config

_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)


def checked_config(raw: Any) -> Config:
    """Check a config as it was written, after expanding environment variables in `results`."""
    if isinstance(raw, dict) and isinstance(raw.get("results"), str):
        raw = raw | {"results": _VARIABLE.sub(_environment_value, raw["results"])}
    config = checked(Config, raw)
    studies = {name: study_class().of(x, f"studies.{name}") for name, x in config.studies.items()}
    return replace(config, studies=studies)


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
