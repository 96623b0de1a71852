"""A job as plain data."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

from fes_core.digests import digest_of
from fes_core.pipeline.provenance.fingerprint import fingerprint, module_named


class Input(NamedTuple):
    """A table that a job reads."""

    role: str  # its name in the rule
    path: str  # within the results folder
    digest: str  # of the job that writes it


@dataclass(frozen=True)
class Job:
    """One run of one stage, with everything that its outputs depend on."""

    stage: str
    study: str
    parameters: dict[str, Any]
    inputs: tuple[Input, ...]
    outputs: tuple[str, ...]

    @property
    def modules(self) -> tuple[str, ...]:
        """The module that runs the job, followed by that of its figure or analysis, if any.

        The names may come from a stranger's record, so only modules of the package are accepted.
        """
        stage, own = self.stage, []
        if stage == "figure":
            own = [module_named(self.parameters["figure"], "figures", "paper")]
        elif "analysis" in self.parameters:
            own = [module_named(self.parameters["analysis"], "analyses")]
            stage = stage if stage == "validity" else "analysis"
        return module_named(stage, "pipeline.jobs.stages"), *own

    @property
    def code(self) -> str:
        """A fingerprint of the source code that the job can reach."""
        return fingerprint(*self.modules)

    @cached_property
    def digest(self) -> str:
        """A hash that changes exactly when the stage's code, its parameters or an input does."""
        inputs = [(source.role, source.digest) for source in self.inputs]
        return digest_of([self.stage, self.code, self.parameters, inputs])

    def as_input(self, role: str) -> Input:
        """Return this job's table as the input of another job."""
        return Input(role, self.outputs[0], self.digest)

    def to_json(self) -> dict[str, Any]:
        """Return the job as it stands in a job spec or a provenance record."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Job":
        """Return the job that `to_json` described."""
        inputs = tuple(Input(*source) for source in data["inputs"])
        return cls(data["stage"], data["study"], data["parameters"], inputs, tuple(data["outputs"]))
