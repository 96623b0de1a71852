"""Write files so that they are either complete or absent, even after a power cut."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fes_core.errors import FesError

PARTIAL_SUFFIX = ".fes-partial"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` if the `with` block succeeds.

    An OSError becomes a FesError that names `path`.
    """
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
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        fix = "; free some space and run again" if is_full else ""
        raise FesError(f"{path}: cannot be written ({error.strerror or error}){fix}") from None
