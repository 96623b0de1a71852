"""A job: all that one run of one stage depends on, as plain data."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from fes_core.digests import digest_of
from fes_core.pipeline.provenance.fingerprint import fingerprint, module_named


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
    def modules(self) -> tuple[str, ...]:
        """The stage's module, and a figure's own. Names from a record are not trusted."""
        found = [module_named(self.stage, "pipeline.stages")]
        if self.stage == "figure":
            found.append(module_named(self.parameters["figure"], "figures", "paper"))
        return tuple(found)

    @property
    def code(self) -> str:
        return fingerprint(*self.modules)

    @cached_property
    def digest(self) -> str:
        """Changes exactly when the stage's code, its parameters or an input does."""
        inputs = [(source.role, source.digest) for source in self.inputs]
        return digest_of([self.stage, self.code, self.parameters, inputs])

    def as_input(self, role: str) -> Input:
        return Input(role, self.outputs[0], self.digest)

    def to_json(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Job":
        inputs = tuple(Input(*source) for source in data["inputs"])
        return cls(data["stage"], data["study"], data["parameters"], inputs, tuple(data["outputs"]))
