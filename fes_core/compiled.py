"""The decorator that compiles inner loops with numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function with numba, and cache the machine code if a cache can be written.

    The function releases the GIL, so the job's other thread keeps running. Numba's cache notices
    edits only in the function's own file, so keep the functions that it calls in that file.
    """
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # the installation and the home folder are both read-only
        return numba.njit(nogil=True)(function)
