"""Hashes of the code that a job can reach, since Snakemake does not see imported modules.

A module's hash is that of its syntax tree. Parsing takes longer than a small job does, so the
hashes are kept in a cache file, each beside a hash of the source that it was computed from.
"""

import ast
import hashlib
import json
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from fes_core.errors import FesError
from fes_core.pipeline.provenance.syntax import job_tree, package_imports, tree_hash
from fes_core.pipeline.storage.atomic import atomic

_ROOT = Path(__file__).parents[3]
_HAS_PLANNING_CODE = re.compile(r"fes_core\.(inputs\.(cell_fields|kinds\.\w+)|analyses\.\w+)")
_unsaved: set[str] = set()  # the modules that were parsed since the cache file was written


def _path(module: str) -> Path:
    return Path(f"{_ROOT}/{module.replace('.', '/')}.py")


@cache
def _exists(module: str) -> bool:
    return _path(module).is_file()


@cache
def module_named(name: str, *packages: str) -> str:
    """Return the full name of a module that exists in one of these subpackages."""
    for module in (f"fes_core.{package}.{name}" for package in packages):
        if re.fullmatch(r"[a-z]\w*", name) and _exists(module):
            return module
    raise ValueError(f"unknown stage, analysis or figure {name!r}")


def _tree(module: str, source: bytes) -> ast.Module:
    try:
        return job_tree(source, has_planning=bool(_HAS_PLANNING_CODE.fullmatch(module)))
    except SyntaxError as error:
        raise FesError(f"{_path(module)}, line {error.lineno}: {error.msg}") from None


def job_source(module: str) -> bytes:
    """Return the code of a module that its fingerprint covers."""
    return ast.unparse(_tree(module, _path(module).read_bytes())).encode()


def _cache_file() -> Path:
    """Return the cache file in the package, or the user's own if the package is read-only."""
    folder = Path(__file__).with_name("__pycache__")
    if os.access(folder if folder.exists() else folder.parent, os.W_OK):
        return folder / "fingerprints.json"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    installation = hashlib.sha256(bytes(_ROOT)).hexdigest()[:16]
    return Path(home, "fes-core", f"fingerprints-{installation}.json")


@cache
def _cache() -> dict[str, Any]:
    """Return for each module the hash of its source, the hash of its tree, and its imports."""
    entries: dict[str, Any] = {}
    with suppress(OSError, ValueError, TypeError):
        entries |= json.loads(_cache_file().read_bytes())
    return entries


@cache
def _method() -> bytes:
    """Return a hash of the code that fills the cache, so that a change of it empties the cache."""
    files = (Path(__file__), Path(__file__).with_name("syntax.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


@cache
def _summary(module: str) -> tuple[str, list[str]]:
    """Return a module's hash and the modules that it imports, which is always by `from`."""
    source = _path(module).read_bytes()
    key = hashlib.sha256(_method() + source).hexdigest()
    if _cache().get(module, [""])[0] != key:
        tree = _tree(module, source)
        _cache()[module] = key, tree_hash(tree), package_imports(tree)
        _unsaved.add(module)
    _, digest, imports = _cache()[module]
    imported = []
    for origin, names in imports:
        imported += [origin] if _exists(origin) else [f"{origin}.{name}" for name in names]
    return digest, list(filter(_exists, imported))


def reachable(*modules: str) -> set[str]:
    """Return these modules and all that they import, directly or not."""
    found, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting += _summary(module)[1]
    if _unsaved:
        _unsaved.clear()
        with suppress(FesError), atomic(_cache_file()) as partial:  # or else each job parses
            partial.write_text(json.dumps(_cache()))
    return found


@cache
def fingerprint(*modules: str) -> str:
    """Return a hash of the code of all modules that these can reach."""
    hashes = (_summary(module)[0] for module in sorted(reachable(*modules)))
    return hashlib.sha256("".join(hashes).encode()).hexdigest()[:16]
