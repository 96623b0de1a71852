"""Find out how Snakemake was called, and which config it was given.

A Snakefile has no documented way to learn either. This module therefore holds all that the workflow
uses of Snakemake beyond its public interfaces: the parser of its command line, and three attributes
of `workflow`. Where one of them is missing, the run warns and goes on without it.
"""

import argparse
import operator
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml

from fes_core.errors import InputError
from fes_core.installation import CONFIG_KEY, PAPER_CONFIG
from fes_core.pipeline.driving.events import warn
from fes_core.readers.yaml_file import read_yaml

_MISREAD = re.compile(r"[-+]?(0+[1-7][0-7]+|[1-9]\d*(:[0-5]?\d)+(\.\d*)?)")


def is_job() -> bool:
    """Return whether this Snakemake was started by another one, to run a single job."""
    return "--target-jobs" in sys.argv


def _attribute(workflow: Any, name: str, default: Any, consequence: str) -> Any:
    try:
        return operator.attrgetter(name)(workflow)
    except AttributeError:
        warn(f"this Snakemake has no workflow.{name}, so {consequence}")
        return default


def command_line() -> dict[str, Any]:
    """Return Snakemake's options by their long names, such as "forcerun". Profiles are not read."""
    try:
        from snakemake.cli import get_argument_parser

        if "snakemake" in Path(sys.argv[0]).parts[-2:]:  # the program, or `python -m snakemake`
            return vars(get_argument_parser().parse_args())
    except ImportError:
        pass
    warn(
        "Snakemake's options are not known, so --forcerun and --delete-all-output miss the points "
        "of a scan, and --report does not refuse stale results"
    )
    return {}


def uses_conda(workflow: Any) -> bool:
    """Return whether jobs are to run in their conda environment."""
    name, consequence = "deployment_settings.deployment_method", "jobs do not use conda"
    return any(method.name == "CONDA" for method in _attribute(workflow, name, (), consequence))


def config_file(
    workflow: Any, options: dict[str, Any], is_module: bool
) -> tuple[Path | None, dict[str, Any]]:
    """Return the config file to run, and the keys that --config overrides.

    The file comes from `fes run` or --configfile, and is the paper's if none was given. It is None
    if another Snakefile has read the config.
    """
    if is_module:
        return None, {}
    given = _attribute(workflow, "config_settings", None, "a profile cannot name the config")
    if given is None:
        pairs = (entry.partition("=") for entry in options.get("config") or ())
        values = {key: yaml.load(value, yaml.BaseLoader) for key, _, value in pairs}
        given = argparse.Namespace(configfiles=options.get("configfile"), config=values)
    files, settings = list(given.configfiles or ()), dict(given.config)
    if CONFIG_KEY in settings:
        files.insert(0, unquote(settings.pop(CONFIG_KEY)))
    if len(files) > 1:
        raise InputError("give one config file; a target goes before --configfile, or after --")
    if not files and _files_read(workflow):  # by a Snakefile that includes ours
        return None, {}
    return Path(files[0]) if files else PAPER_CONFIG, settings


def _files_read(workflow: Any) -> list[str]:
    return _attribute(workflow, "configfiles", [], "it may read 010 as 8 without an error")


def refuse_misread_numbers(workflow: Any, config: dict[str, Any]) -> None:
    """Refuse a number in `config` that Snakemake has read otherwise than `fes run` would.

    Snakemake follows YAML 1.1, in which 010 is octal and 1:30 is sexagesimal.
    """
    values = list(_leaves(config))
    for path in map(Path, _files_read(workflow)):
        texts: list[tuple[str, Any]] = []
        with suppress(InputError):  # the file of another workflow need not follow our rules
            texts = list(_leaves(read_yaml(path)))
        for key, text in texts:
            if _MISREAD.fullmatch(str(text)) and (key, number := yaml.safe_load(text)) in values:
                raise InputError(
                    f"{path}: Snakemake reads '{key}: {text}' as {number}, and `fes run` does not; "
                    "write the number that you mean, without a leading zero or a colon"
                )


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each single value in nested mappings and lists, with its nearest key."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(item, key)
    else:
        yield key, value
