"""Compiling inner loops with numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Cached where a cache can be written. The job's other thread runs on while it works.

    The cache sees edits only in the function's own file, so keep what it calls there.
    """
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # the installation and the home folder are both read-only
        return numba.njit(nogil=True)(function)
