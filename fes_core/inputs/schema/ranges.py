"""Lists of numbers and ranges, such as temperatures and energies."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np

from fes_core.inputs.schema.section import OUTER, Limits, Positive, Section, Several, key


class Range(Section):
    start: float = key("The first value.", of=OUTER)
    stop: float = key("The last value.", of=OUTER)
    count: Annotated[int, Limits(ge=2, le=100_000)] = key("How many, both ends included.")
    spacing: Literal["linear", "log"] = key("Equal steps, or equal ratios.", "linear")

    def check(self) -> None:
        if self.spacing == "log" and min(self.start, self.stop) <= 0:
            raise ValueError("start and stop must be greater than 0 for log spacing")

    def values(self) -> list[float]:
        """Rounded to 14 digits, so that a point at 1 is 1 and not 0.9999999999999998."""
        space = np.geomspace if self.spacing == "log" else np.linspace
        inner = space(self.start, self.stop, self.count)[1:-1]
        return [self.start, *(float(f"{value:.14g}") for value in inner), self.stop]


class PositiveRange(Range):
    start: Positive = key("The first value.", of=OUTER)
    stop: Positive = key("The last value.", of=OUTER)


Numbers = Several[float | Range]
PositiveNumbers = Several[Positive | PositiveRange]


def expand(entries: Iterable[float | Range]) -> list[float]:
    """Numbers and ranges as one rising list without repeats."""
    lists = (entry.values() if isinstance(entry, Range) else [entry] for entry in entries)
    return sorted({float(value) for values in lists for value in values})
