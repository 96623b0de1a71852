"""Schema of what to compute for a system, and of the config as a whole."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.values import (
    Count,
    Index,
    Positive,
    Real,
    Section,
    Several,
    UpToInfinity,
)

_STUDY_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_RESERVED = re.compile(r"figures|logs|claims\..*|readme\.md", re.IGNORECASE)


class Range(Section):
    start: Real
    stop: Real
    count: Annotated[Count, Field(ge=2, le=100_000)]
    spacing: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _has_logarithm(self) -> Self:
        if self.spacing == "log" and min(self.start, self.stop) <= 0:
            raise ValueError("start and stop must be greater than 0 for log spacing")
        return self

    def values(self) -> list[float]:
        """Rounded to 14 digits, so that a point at 1 is 1 and not 0.9999999999999998."""
        space = np.geomspace if self.spacing == "log" else np.linspace
        inner = space(self.start, self.stop, self.count)[1:-1]
        return [self.start, *(float(f"{value:.14g}") for value in inner), self.stop]


class PositiveRange(Range):
    start: Positive
    stop: Positive


def _entry_kind(entry: Any) -> str:
    return "range" if isinstance(entry, dict | Range) else "number"


_BY_ENTRY = Discriminator(_entry_kind)
Temperatures = Several[
    Annotated[
        Annotated[Positive, Tag("number")] | Annotated[PositiveRange, Tag("range")], _BY_ENTRY
    ]
]
Numbers = Several[
    Annotated[Annotated[Real, Tag("number")] | Annotated[Range, Tag("range")], _BY_ENTRY]
]
ScanValues = Several[
    Annotated[Annotated[UpToInfinity, Tag("number")] | Annotated[Range, Tag("range")], _BY_ENTRY]
]
CellChoice = Annotated[
    Annotated[Literal["all", "sum"], Tag("word")] | Annotated[Several[Index], Tag("list")],
    Discriminator(lambda cells: "word" if str(cells).isalpha() else "list"),
]


def expand(entries: list[Any]) -> list[float]:
    """Numbers and ranges as one rising list without repeats."""
    lists = (entry.values() if isinstance(entry, Range) else [entry] for entry in entries)
    return sorted({value for values in lists for value in values})


class Profiles(Section):
    temperatures: Temperatures
    realizations: Count = 1


class Spectra(Profiles):
    energies: Numbers | None = None
    cells: CellChoice = "all"


class MonteCarlo(Section):
    temperatures: Temperatures
    scales: Several[Count]
    sweeps: Annotated[Count, Field(ge=250)] = 20_000


class StudyConfig(SystemConfig):
    temperatures: Temperatures
    profiles: Profiles | None = None
    spectra: Spectra | None = None
    monte_carlo: MonteCarlo | None = None
    scan: Annotated[dict[str, ScanValues], Field(min_length=1)] | None = None


class Config(Section):
    results: Annotated[str, Field(min_length=1)] = "results"
    studies: Annotated[dict[str, StudyConfig], Field(min_length=1)]
    paper: bool = False
    standard_figures: bool = True
    block_seconds: Positive = 15.0
    memory_limit_gb: Positive = 16.0

    @field_validator("results")
    @classmethod
    def _usable_path(cls, path: str) -> str:
        if re.search(r"[{}\x00-\x1f]|://", path) or path != path.strip():
            raise ValueError("use a folder without braces, control characters or outer spaces")
        return path

    @field_validator("studies", mode="before")
    @classmethod
    def _safe_names(cls, studies: Any) -> Any:
        seen = set()
        for name in studies if isinstance(studies, dict) else ():
            if not isinstance(name, str) or not _STUDY_NAME.fullmatch(name):
                raise ValueError(
                    f"{name!r} is not a safe study name; use up to 64 letters, digits, "
                    "'_', '-' and '.', and start with a letter or digit"
                )
            if _RESERVED.fullmatch(name) or name.lower() in seen:
                raise ValueError(f"the folder name {name!r} is already in use; rename the study")
            seen.add(name.lower())
        return studies
