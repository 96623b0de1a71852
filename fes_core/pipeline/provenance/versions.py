"""Find the versions of the packages that can change a result."""

import platform
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fes_core import __version__
from fes_core.optional import OPTIONAL_PACKAGES

_PACKAGES = (
    *("numpy", "scipy", "pyarrow", "pandas", "numba", "llvmlite", "mpmath", "pyamg"),  # numbers
    *("pyyaml", "pydantic", "pydantic_core", "pint", "ase", "gemmi", "qe_tools"),  # inputs
    *("matplotlib", "seaborn", "pillow", "contourpy", "cycler", "fonttools", "kiwisolver"),
)


@cache
def package_versions() -> dict[str, str]:
    """Return the versions of Python, fes_core and the packages that can change a result.

    They are read from the names of the dist-info folders where possible, because importlib.metadata
    would take a third of a small job's time.
    """
    folders = [Path(folder) for folder in reversed(sys.path) if Path(folder).is_dir()]
    names = (path.stem.partition("-") for folder in folders for path in folder.glob("*.dist-info"))
    found = {name.lower(): version for name, _, version in names}
    versions = {name: found.get(name) or _from_metadata(name) for name in _PACKAGES}
    return {"python": platform.python_version(), "fes_core": __version__} | versions


def _from_metadata(name: str) -> str:
    """Return a package's version from importlib.metadata, or "not installed"."""
    if name in OPTIONAL_PACKAGES and not find_spec(name):  # spares each job the slow import
        return "not installed"
    from importlib import metadata

    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"
