"""Files that are either whole or absent, also after a power cut."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fes_core.errors import FesError

PARTIAL_SUFFIX = ".fes-partial"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` if the block succeeds."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException as error:
        with suppress(OSError):
            partial.unlink()
        if not isinstance(error, OSError):
            raise
        fix = "; free some space and run again" * (error.errno in (errno.ENOSPC, errno.EDQUOT))
        raise FesError(f"{path}: cannot be written ({error.strerror or error}){fix}") from None
