"""Name a missing package, for the features whose packages are not installed on every Python."""

from collections.abc import Iterator
from contextlib import contextmanager

from fes_core.errors import InputError

OPTIONAL_PACKAGES = ("gemmi", "pyamg")  # see their markers in pyproject.toml


@contextmanager
def optional_packages(feature: str) -> Iterator[None]:
    """Turn a failed import of an optional package into an error that says how to install it."""
    try:
        yield
    except ModuleNotFoundError as error:
        if error.name not in OPTIONAL_PACKAGES:
            raise
        raise InputError(
            f"{feature} needs the package {error.name}, which is not installed; run 'pip install "
            f"{error.name}' (it may compile for some minutes), or use Python 3.14 or older"
        ) from None
