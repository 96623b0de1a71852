"""A hash of the source that a stage can reach. Snakemake does not see imported modules."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^\s*from (fes_core[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# What a stage module holds for the planner alone, each part up to the next top-level line.
_PLANNING = re.compile(
    rb"^(if TYPE_CHECKING:|def (study_keys|config_keys|_?plan_\w+)\().*?(?=^[^\s)]|\Z)",
    re.MULTILINE | re.DOTALL,
)


def _path(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def module_named(name: str, *packages: str) -> str:
    for module in (f"fes_core.{package}.{name}" for package in packages):
        if re.fullmatch(r"[a-z]\w*", name) and _path(module).is_file():
            return module
    raise ValueError(f"unknown stage or figure {name!r}")


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's hash and the modules it imports. The package always imports by `from`."""
    text = _path(module).read_bytes().replace(b"\r\n", b"\n")
    if module.startswith("fes_core.pipeline.stages."):
        text = _PLANNING.sub(b"", text).rstrip()
    imported = []
    for origin, names in _IMPORT.findall(text):
        if _path(origin.decode()).is_file():
            imported.append(origin.decode())
        else:
            members = (f"{origin.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names))
            imported += [member for member in members if _path(member).is_file()]
    return hashlib.sha256(text).digest(), imported


def reachable(*modules: str) -> set[str]:
    found, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting += _source(module)[1]
    return found


@cache
def fingerprint(*modules: str) -> str:
    hashes = (_source(module)[0] for module in sorted(reachable(*modules)))
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:16]
