"""What the rules ask of a plan. A cluster job reads the driver's plan, and makes none."""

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
_SNAKEMAKE_MB = 500  # on a cluster, two Snakemake processes run inside each job's allowance


class Lookup:
    def __init__(self, results: Path, steps: dict[str, Step]) -> None:
        self.results, self.steps = results, steps

    @classmethod
    def read(cls, path: str | None) -> "Lookup":
        if not path:  # an importer's run that needs none of our rules
            return cls(Path("results"), {})
        data = json.loads(Path(path).read_text(encoding="utf-8"))
        return cls(Path(data["results"]), {name: Step(**s) for name, s in data["steps"].items()})

    def to_json(self) -> dict[str, Any]:
        steps = {name: vars(step) for name, step in self.steps.items()}
        return {"results": str(self.results), "steps": steps}

    def begin(self) -> None:
        """Called whenever Snakemake asks for inputs, by when it knows what it is to do."""

    def step(self, wildcards: Any) -> Step:
        name = wildcards.get("job", "claims")  # the one rule without a wildcard
        if name not in self.steps:
            raise InputError(f"{self.results / name} is no result of this config")
        return self.steps[name]

    def all_outputs(self, wildcards: Any) -> list[str]:
        self.begin()
        return self._paths([output for step in self.steps.values() for output in step.outputs])

    def all_inputs(self, wildcards: Any) -> dict[str, list[str]]:
        self.begin()
        return {role: self._paths(paths) for role, paths in self.step(wildcards).inputs.items()}

    def reads(self, role: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: self.all_inputs(wildcards).get(role, [])

    def receipt_of(self, wildcards: Any) -> list[str]:
        """For a file of a point that shares its step with others."""
        self.begin()
        if (path := f"{wildcards.job}.parquet") not in self._receipts:
            raise InputError(f"{self.results / path} is no result of this config")
        return self._paths(self._receipts[path])

    @cached_property
    def _receipts(self) -> dict[str, list[str]]:
        shared = (step for step in self.steps.values() if step.stage == "points")
        return {job: step.outputs for step in shared for job in step.jobs}

    def order(self, wildcards: Any) -> str:
        return str(self.results / self.step(wildcards).order)

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return math.ceil(self.step(wildcards).memory / 1e6 + _SNAKEMAKE_MB) << (attempt - 1)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Five times the estimate, for slow nodes and file systems; threefold on each retry."""
        return int(math.ceil(5 + 5 * self.step(wildcards).seconds / 60) * 3 ** (attempt - 1))

    @cached_property
    def shared_points(self) -> str:
        """A regular expression for the folders of the points that share steps."""
        shared = {"/".join(job.split("/")[:3]) for job in self._receipts}
        alone = [name for name, step in self.steps.items() if step.stage == "geometry"]
        mixed = {name.split("/")[0] for name in alone}
        patterns = {
            re.escape(point)
            if (scan := point.split("/")[0]) in mixed
            else f"{re.escape(scan)}/points"
            for point in shared
        }
        return f"(?:{'|'.join(sorted(patterns)) or '(?!)'})/"

    def tables_of(self, stage: str) -> list[str]:
        names = (name for name, step in self.steps.items() if step.stage == stage)
        return sorted({name.rpartition("/")[2] for name in names})

    def is_small(self, stage: str) -> bool:
        """Whether a stage's jobs are over before a cluster would have started them."""
        steps = (step for step in self.steps.values() if step.stage == stage)
        return all(step.seconds < _SMALL_SECONDS and step.memory < _SMALL_BYTES for step in steps)

    def _paths(self, names: list[str]) -> list[str]:
        return [str(self.results / name) for name in names]
