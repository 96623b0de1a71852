"""Schema of what to compute for a system, and of the config as a whole."""

import re
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from fes_core.inputs.schema.ranges import Energies, ScanValues, Temperatures
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.values import (
    Count,
    Index,
    Positive,
    Section,
    Several,
)

_STUDY_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_RESERVED = re.compile(r"figures|logs|claims\..*|readme\.md", re.IGNORECASE)


CellChoice = Annotated[
    Annotated[Literal["all", "sum"], Tag("word")] | Annotated[Several[Index], Tag("list")],
    Discriminator(lambda cells: "word" if str(cells).isalpha() else "list"),
]


class Profiles(Section):
    temperatures: Temperatures
    realizations: Count = 1


class Spectra(Profiles):
    energies: Energies | None = None
    cells: CellChoice = "all"


class MonteCarlo(Section):
    temperatures: Temperatures
    scales: Several[Count]
    sweeps: Annotated[Count, Field(ge=250)] = 20_000


class StudyConfig(SystemConfig):
    """The stages add their keys to this, and to `Config`."""

    temperatures: Temperatures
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
