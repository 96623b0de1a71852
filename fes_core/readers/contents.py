"""Read the bytes of a file, compressed or not, within a size limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fes_core.errors import InputError

DATA_MEGABYTES = 256
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
}


def read_within(path: Path, megabytes: int, fix: str = "keep only the rows needed") -> bytes:
    """Return a file's bytes, or raise an error that ends in `fix` if the file is too large."""
    try:
        if path.stat().st_size <= megabytes * 10**6:
            with path.open("rb") as stream:  # a pipe or a device states no size
                if (data := _read_at_most(stream, megabytes)) is not None:
                    return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    raise InputError(f"{path}: the file is larger than the limit of {megabytes} MB; {fix}")


def decompress(data: bytes, name: str) -> bytes:
    """Return the contents of a gzip, xz or bzip2 file. Other data are returned unchanged."""
    for method, (magic, unpack) in _COMPRESSIONS.items():
        if not re.match(magic, data):
            continue
        try:
            with unpack(io.BytesIO(data)) as stream:
                unpacked = _read_at_most(stream, DATA_MEGABYTES)
        except (OSError, EOFError, lzma.LZMAError, zlib.error):
            raise InputError(
                f"{name}: this {method} file is damaged or cut short; copy or compress it again"
            ) from None
        if unpacked is None:
            raise InputError(
                f"{name}: unpacked, the file is larger than the limit of {DATA_MEGABYTES} MB; "
                "keep only the rows needed"
            )
        return unpacked
    return data


def _read_at_most(stream: io.BufferedIOBase, megabytes: int) -> bytes | None:
    """Return all the bytes of a stream, or None as soon as they exceed `megabytes`."""
    blocks = []
    while block := stream.read(10**6):
        blocks.append(block)
        if len(blocks) > megabytes:
            return None
    return b"".join(blocks)
