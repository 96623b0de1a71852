"""This module defines a diagnostic: a note that a result may not be what was meant.

The checks that produce diagnostics are in diagnostics.py.
"""

from collections.abc import Iterable
from typing import NamedTuple


class Diagnostic(NamedTuple):
    """A diagnostic has a `text` for the user, and a `size` that ranks those of the same `kind`."""

    kind: str
    size: float
    text: str


def largest_of_each_kind(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the largest diagnostic of each kind."""
    return list({each.kind: each for each in sorted(diagnostics)}.values())
