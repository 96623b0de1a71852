"""Compare what two figures or pages show, whatever their records say."""

import io
from pathlib import Path

import numpy as np

from fes_core.pipeline.storage.documents import EMPTY_RECORD, with_record


def picture_difference(given: Path, rebuilt: Path) -> str:
    """Return how a PNG, a PDF or a page differs from its rebuilt twin, or "" if it does not."""
    old, new = (with_record(path.read_bytes(), EMPTY_RECORD) for path in (given, rebuilt))
    if old == new:
        return ""
    if rebuilt.suffix == ".png":
        return _pixel_difference(old, new)
    if rebuilt.suffix == ".pdf":
        return "its drawing commands are not the same"
    return "" if old.splitlines() == new.splitlines() else "its text is not the same"


def _pixel_difference(old: bytes, new: bytes) -> str:
    from PIL import Image

    try:
        then, now = Image.open(io.BytesIO(old)), Image.open(io.BytesIO(new))
        if then.size != now.size:
            return "it has {} × {} pixels, not {} × {}".format(*then.size, *now.size)
        differs = (np.asarray(then.convert("RGBA")) != np.asarray(now.convert("RGBA"))).any(axis=2)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return "its pixels cannot be read"
    return f"in {differs.sum():,} of {differs.size:,} pixels" if differs.any() else ""
