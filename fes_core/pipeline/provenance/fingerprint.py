"""Hashes of the source code that a job can reach, since Snakemake does not see imported modules."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^\s*from (fes_core[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Code that only the planner calls, each part up to the next line that is indented no further.
_PLANNING_CODE = re.compile(
    rb"^( *)(if TYPE_CHECKING:|(@classmethod\n *)?"
    rb"def (requested|resolved|cost|notes|averaging|figure_parameters)\()"
    rb".*?(?=^(?!\1[ )]|\n)|\Z)",
    re.MULTILINE | re.DOTALL,
)
_HAS_PLANNING_CODE = re.compile(r"fes_core\.(inputs\.(cell_fields|kinds\.\w+)|analyses\.\w+)")


def _path(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def module_named(name: str, *packages: str) -> str:
    """Return the full name of a module that exists in one of these subpackages."""
    for module in (f"fes_core.{package}.{name}" for package in packages):
        if re.fullmatch(r"[a-z]\w*", name) and _path(module).is_file():
            return module
    raise ValueError(f"unknown stage, analysis or figure {name!r}")


def job_source(module: str) -> bytes:
    """Return a module's source without the parts that only the planner calls."""
    text = _path(module).read_bytes().replace(b"\r\n", b"\n")
    return _PLANNING_CODE.sub(b"", text).rstrip() if _HAS_PLANNING_CODE.fullmatch(module) else text


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """Return a module's hash and the modules that it imports, which is always by `from`."""
    text = job_source(module)
    imported = []
    for origin, names in _IMPORT.findall(text):
        if _path(origin.decode()).is_file():
            imported.append(origin.decode())
        else:
            members = (f"{origin.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names))
            imported += [member for member in members if _path(member).is_file()]
    return hashlib.sha256(text).digest(), imported


def reachable(*modules: str) -> set[str]:
    """Return these modules and all that they import, directly or not."""
    found, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting += _source(module)[1]
    return found


@cache
def fingerprint(*modules: str) -> str:
    """Return a hash of the source of all modules that these can reach."""
    hashes = (_source(module)[0] for module in sorted(reachable(*modules)))
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:16]
