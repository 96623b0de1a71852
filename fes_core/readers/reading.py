"""Define what the readers return, and helpers for their messages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Reading(Generic[T]):
    """A reading is a reader's result, together with an account of how the file was understood."""

    value: T
    facts: Sequence[str]  # what was found; `fes check` prints these on one line
    notes: Sequence[str] = ()  # what may have been misread; the run repeats these to the user


@dataclass(frozen=True)
class Data:
    """These are columns of numbers from a file or from the config, with their origin and units.

    The origin lets an error name the row at fault.
    """

    columns: Columns
    source: str  # the file's name, or the config key
    lines: Array | None = None  # the line number of each row, if it comes from a file
    units: dict[str, str] = field(default_factory=dict)  # as the file states them, unconverted
    title_units: Sequence[str] = ()  # named in a title; each applies to the columns that it fits
    guess: str = ""  # why `units` were assumed, if the file does not state them
    hints: Sequence[str] = ()  # units and scales that its text mentions, too vaguely to apply them
    is_table: bool = False  # whether a person chose its units, and not a program's format

    def refuse(self, wrong: Array, reason: str) -> None:
        """Raise an InputError that names the first row in which `wrong` is true, if any."""
        if wrong.any():
            row = int(np.argmax(wrong))
            place = f"item {row}" if self.lines is None else f"line {self.lines[row]}"
            raise InputError(f"{self.source}, {place}: {reason}")

    def curve(self) -> tuple[Array, Array]:
        """Return the two columns (x, y), sorted by x. A single row or a repeated x is refused."""
        (name, x), (_, y) = self.columns.items()
        if len(x) < 2:
            raise InputError(f"{self.source}: a table needs at least two rows")
        order = np.argsort(x, kind="stable")
        repeated = np.isin(np.arange(len(x)), order[1:][np.diff(x[order]) == 0])
        self.refuse(repeated, f"this {name} appears twice; keep only one row for it")
        return x[order], y[order]


def counted(count: int, thing: str) -> str:
    """Return a count with its noun, such as "1 row" or "3 rows"."""
    return f"{count} {thing}{'' if count == 1 else 's'}"


def ranges(columns: Columns, units: dict[str, str]) -> str:
    """Describe the range of each column, as in "energy from -1 to 2 eV"."""
    return ", ".join(
        f"{name} from {values.min():.6g} to {values.max():.6g} {units.get(name, '')}".rstrip()
        for name, values in columns.items()
    )


def cited(lines: Sequence[tuple[int, str]]) -> str:
    """Name and quote the first of some numbered lines, and count the others."""
    more = f" and {counted(len(lines) - 1, 'more line')}" if lines[1:] else ""
    return f"line {lines[0][0]} ({quoted(lines[0][1])}){more}"


def quoted(line: str) -> str:
    """Quote a line of a file, shortened to fit into a message."""
    line = " ".join(line.split())
    return repr(line if len(line) <= 60 else line[:59] + "…")
