"""A job: all that one run of one stage depends on, as plain data."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

from fes_core.pipeline.provenance.fingerprint import fingerprint

TABLE_STAGES = (
    "geometry",
    "disorder",
    "solve",
    "collect",
    "average",
    "profiles",
    "spectra",
    "monte_carlo",
    "validity",
    "scan",
)
STANDARD_FIGURES = ("thermodynamics", "profiles", "spectra", "scan", "validity")
PAPER_FIGURES = tuple(f"figure{number}" for number in range(1, 8))


class Input(NamedTuple):
    role: str
    path: str  # within the results folder
    digest: str  # of the job that writes it


@dataclass(frozen=True)
class Job:
    stage: str
    study: str
    parameters: dict[str, Any]
    inputs: tuple[Input, ...]
    outputs: tuple[str, ...]

    @property
    def module(self) -> str:
        """The module with this job's `run` or `draw`. Names from a record are not trusted."""
        figure = self.parameters.get("figure")
        if self.stage in TABLE_STAGES:
            return f"fes_core.pipeline.stages.{self.stage}"
        if self.stage == "claims":
            return "fes_core.paper.claims"
        if self.stage == "figure" and figure in STANDARD_FIGURES + PAPER_FIGURES:
            return f"fes_core.{'paper' if figure in PAPER_FIGURES else 'figures'}.{figure}"
        raise ValueError(f"unknown stage {self.stage!r}")

    @property
    def code(self) -> str:
        writer = self.stage if self.stage in ("figure", "claims") else "table"
        return fingerprint(self.module, f"fes_core.pipeline.storage.{writer}_files")

    @cached_property
    def digest(self) -> str:
        """Changes exactly when the stage's code, its parameters or an input does."""
        inputs = [(source.role, source.digest) for source in self.inputs]
        return digest_of([self.stage, self.code, self.parameters, inputs])

    def as_input(self, role: str) -> Input:
        return Input(role, self.outputs[0], self.digest)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Job":
        inputs = tuple(Input(*source) for source in data["inputs"])
        return cls(data["stage"], data["study"], data["parameters"], inputs, tuple(data["outputs"]))


def canonical_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def digest_of(value: Any) -> str:
    return hashlib.sha256(canonical_json(value).encode()).hexdigest()[:24]
