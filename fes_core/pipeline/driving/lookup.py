"""Answer the questions that the Snakemake rules ask of a plan."""

import json
import math
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from fes_core.errors import InputError
from fes_core.pipeline.planning.steps import Step

_SMALL_SECONDS, _SMALL_BYTES = 20, 2e9
_SNAKEMAKE_MB = 500  # on a cluster, two Snakemake processes count towards each job's memory


class Lookup:
    """A lookup gives the rules the inputs, job spec and resources of each step.

    Methods that take `wildcards` are Snakemake's input, params and resource functions. The wildcard
    `job` is the name of a step. A cluster job makes no plan: it reads the lookup that the driver
    has stored.
    """

    def __init__(self, results: Path, steps: dict[str, Step]) -> None:
        self.results, self.steps = results, steps

    @classmethod
    def read(cls, path: str | None) -> "Lookup":
        """Read the lookup that the driver stored at `path`."""
        if not path:  # a job of an importing workflow, which needs none of these rules
            return cls(Path("results"), {})
        data = json.loads(Path(path).read_text(encoding="utf-8"))
        return cls(Path(data["results"]), {name: Step(**s) for name, s in data["steps"].items()})

    def to_json(self) -> dict[str, Any]:
        steps = {name: vars(step) for name, step in self.steps.items()}
        return {"results": str(self.results), "steps": steps}

    def begin(self) -> None:
        """Do nothing here; the driver overrides this to prepare the run.

        It is called whenever Snakemake asks for inputs, by which time Snakemake knows what it has
        been asked to do.
        """

    def step(self, wildcards: Any) -> Step:
        """Return the step that the wildcards name."""
        name = wildcards.get("job", "claims")  # the one rule without a wildcard
        if name not in self.steps:
            raise InputError(f"{self.results / name} is no result of this config")
        return self.steps[name]

    def all_outputs(self, wildcards: Any) -> list[str]:
        """Return the outputs of all steps, which are the default target."""
        self.begin()
        return self._paths([output for step in self.steps.values() for output in step.outputs])

    def all_inputs(self, wildcards: Any) -> dict[str, list[str]]:
        """Return the paths of a step's inputs, by role."""
        self.begin()
        return {role: self._paths(paths) for role, paths in self.step(wildcards).inputs.items()}

    def reads(self, role: str) -> Callable[[Any], list[str]]:
        """Return an input function that gives a step's inputs of one role."""
        return lambda wildcards: self.all_inputs(wildcards).get(role, [])

    def sentinel_of(self, wildcards: Any) -> list[str]:
        """Return the sentinel of the shared step that writes a scan point's table."""
        self.begin()
        if (path := f"{wildcards.job}.parquet") not in self._sentinels:
            raise InputError(f"{self.results / path} is no result of this config")
        return self._paths(self._sentinels[path])

    @cached_property
    def _sentinels(self) -> dict[str, list[str]]:
        """Map each job of a shared step to the step's outputs, which are just its sentinel."""
        shared = (step for step in self.steps.values() if step.stage == "points")
        return {job: step.outputs for step in shared for job in step.jobs}

    def spec_path(self, wildcards: Any) -> str:
        """Return the path of a step's job spec."""
        return str(self.results / self.step(wildcards).spec_path)

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        """Return the memory to request: the estimate plus Snakemake's, doubled on each retry."""
        return math.ceil(self.step(wildcards).memory / 1e6 + _SNAKEMAKE_MB) << (attempt - 1)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Return the run time to request, which is tripled on each retry.

        It is five minutes plus five times the estimate, to allow for slow nodes and file systems.
        """
        return int(math.ceil(5 + 5 * self.step(wildcards).seconds / 60) * 3 ** (attempt - 1))

    @cached_property
    def shared_points(self) -> str:
        """Return a regular expression for the folders of the scan points that share steps.

        One pattern covers a whole scan, unless some of its points have steps of their own.
        """
        shared = {"/".join(job.split("/")[:3]) for job in self._sentinels}
        unshared = [name for name, step in self.steps.items() if step.stage == "geometry"]
        mixed_scans = {name.split("/")[0] for name in unshared}
        patterns = {
            re.escape(point)
            if (scan := point.split("/")[0]) in mixed_scans
            else f"{re.escape(scan)}/points"
            for point in shared
        }
        return f"(?:{'|'.join(sorted(patterns)) or '(?!)'})/"

    def tables_of(self, stage: str) -> list[str]:
        """Return the names of the tables that a stage writes, in any study."""
        names = (name for name, step in self.steps.items() if step.stage == stage)
        return sorted({name.rpartition("/")[2] for name in names})

    def is_small(self, stage: str) -> bool:
        """Return whether all of a stage's jobs are small enough to run on the submitting machine.

        Such jobs are over before a cluster would have started them.
        """
        steps = (step for step in self.steps.values() if step.stage == stage)
        return all(step.seconds < _SMALL_SECONDS and step.memory < _SMALL_BYTES for step in steps)

    def _paths(self, names: list[str]) -> list[str]:
        return [str(self.results / name) for name in names]
