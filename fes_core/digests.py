"""Hashes of plain data, which name jobs and tell the sources of tables apart."""

import hashlib
import json
from typing import Any


def canonical_json(value: Any) -> str:
    """Return JSON text that is the same for equal values."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def digest_of(value: Any) -> str:
    """Return a short hash of a value that can be written as JSON."""
    return hashlib.sha256(canonical_json(value).encode()).hexdigest()[:24]
