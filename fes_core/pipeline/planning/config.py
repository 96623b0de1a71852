"""A whole config, checked, with the keys that the results bring."""

import importlib
import os
import re
from dataclasses import replace
from functools import cache
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs.schema.checking import checked
from fes_core.inputs.schema.section import key
from fes_core.inputs.schema.study import Config, StudyConfig
from fes_core.pipeline.result import Result
from fes_core.pipeline.stages import STAGES

_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)


@cache
def hooks(name: str) -> list[Any]:
    """The function of this name in each stage that has one."""
    modules = (importlib.import_module(f"fes_core.pipeline.stages.{stage}") for stage in STAGES)
    return [getattr(module, name) for module in modules if hasattr(module, name)]


@cache
def study_class() -> type[StudyConfig]:
    owners = (getattr(run, "__self__", Result) for run in hooks("run"))
    results = {result.name: result for result in owners if result.name}
    keys = {name: key(result.summary(), None) for name, result in results.items()}
    types = {name: result | None for name, result in results.items()}
    return type("Study", (StudyConfig,), keys | {"__annotations__": types})


def checked_config(raw: Any) -> Config:
    if isinstance(raw, dict) and isinstance(raw.get("results"), str):
        raw = raw | {"results": _VARIABLE.sub(_value, raw["results"])}
    config = checked(Config, raw)
    studies = {name: study_class().of(x, f"studies.{name}") for name, x in config.studies.items()}
    return replace(config, studies=studies)


def _value(variable: re.Match[str]) -> str:
    name = variable[1] or variable[2]
    if not os.environ.get(name):
        raise InputError(f"results: the variable ${name} is not set; set it, or write the folder")
    return os.environ[name]


def merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}
