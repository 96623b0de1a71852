"""A note on a result that rests on a numerical choice. `doubter.py` finds them."""

from collections.abc import Iterable
from typing import NamedTuple


class Diagnostic(NamedTuple):
    kind: str
    size: float
    text: str


def strongest(doubts: Iterable[Diagnostic]) -> list[Diagnostic]:
    """The largest of each kind."""
    return list({doubt.kind: doubt for doubt in sorted(doubts)}.values())
