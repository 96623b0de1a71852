"""Lists of numbers and ranges, such as temperatures and energies."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np

from fes_core.inputs.schema.section import OUTER, Limits, OneOrMore, Positive, Section, key


class Range(Section):
    """Evenly spaced numbers from `start` to `stop`."""

    start: float = key("The first value of the range.", of=OUTER)
    stop: float = key("The last value of the range.", of=OUTER)
    count: Annotated[int, Limits(ge=2, le=100_000)] = key("The number of values, with both ends.")
    spacing: Literal["linear", "log"] = key("Equal steps (`linear`) or ratios (`log`).", "linear")

    def check(self) -> None:
        if self.spacing == "log" and np.sign(self.start) * np.sign(self.stop) <= 0:
            raise ValueError(
                "start and stop must both be greater than 0, or both less, for log spacing"
            )

    def values(self) -> list[float]:
        """Return the range's values.

        Inner values are rounded to 14 digits, so that a point at 1 is not 0.9999999999999998.
        """
        space = np.geomspace if self.spacing == "log" else np.linspace
        inner = space(self.start, self.stop, self.count)[1:-1]
        return [self.start, *(float(f"{value:.14g}") for value in inner), self.stop]


class PositiveRange(Range):
    """Evenly spaced positive numbers from `start` to `stop`."""

    start: Positive = key("The first value of the range.", of=OUTER)
    stop: Positive = key("The last value of the range.", of=OUTER)


Numbers = OneOrMore[float | Range]
PositiveNumbers = OneOrMore[Positive | PositiveRange]


def expand(entries: Iterable[float | Range]) -> list[float]:
    """Merge numbers and ranges into one sorted list without duplicates."""
    lists = (entry.values() if isinstance(entry, Range) else [entry] for entry in entries)
    return sorted({float(value) for values in lists for value in values})
