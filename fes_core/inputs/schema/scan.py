"""The `scan` key: one study for each combination of values."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs.readers.text import suggest
from fes_core.inputs.schema.ranges import expand
from fes_core.inputs.schema.study import StudyConfig
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.values import validate

MOST_POINTS = 1000


def scan_points(study: StudyConfig) -> Iterator[tuple[dict[str, float], StudyConfig]]:
    """The scanned values and the study at them."""
    assert study.scan is not None
    axes = {key: expand(entries) for key, entries in study.scan.items()}
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(f"scan: {count:,} combinations exceed the limit of {MOST_POINTS:,}")
    for values in itertools.product(*axes.values()):
        changed = study.model_dump(exclude={"scan"}, exclude_none=True)
        slots = dict(_numeric_slots({key: changed[key] for key in SystemConfig.model_fields}, ""))
        point = dict(zip(axes, values, strict=True))
        for key, value in point.items():
            if key not in slots:
                raise InputError(
                    f"scan: {key!r} is no number of this system; {suggest(key, slots)}"
                )
            holder, index = slots[key]
            holder[index] = value
        yield point, validate(type(study), changed, "scan")


def point_name(point: dict[str, float]) -> str:
    return "_".join(f"{key}={value!r}".removesuffix(".0") for key, value in point.items())


def _numeric_slots(holder: Any, prefix: str) -> Iterator[tuple[str, tuple[Any, Any]]]:
    for index, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(value, dict | list):
            yield from _numeric_slots(value, f"{prefix}{index}.")
        elif isinstance(value, int | float) or value == "inf":
            yield f"{prefix}{index}", (holder, index)
