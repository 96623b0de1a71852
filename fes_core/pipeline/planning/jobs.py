"""A list of jobs with their estimated needs, to which the planner adds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fes_core.inputs import estimates
from fes_core.inputs.schema.section import Json
from fes_core.inputs.schema.study import Config
from fes_core.pipeline.jobs.job import Job

Inputs = Mapping[str, Job | Sequence[Job]]  # by the name that the rule and the task use


class Planned(NamedTuple):
    """A job with its estimated time, and its memory in bytes."""

    job: Job
    seconds: float  # without the start of a process
    memory: float


@dataclass
class JobList:
    """The jobs of a config so far."""

    config: Config
    results: Path
    jobs: dict[str, Planned] = field(default_factory=dict)  # by first output, after their inputs

    def add(
        self,
        stage: str,
        study: str,
        parameters: Json,
        inputs: Inputs,
        outputs: Sequence[str],
        seconds: float,
        memory: float = estimates.PROCESS_BYTES,
        advice: str = "make the study smaller",
    ) -> Job:
        """Add a job, or refuse it with the `advice` if it needs more memory than the limit."""
        estimates.check_memory(memory, self.config.memory_limit_gb, f"the {stage} stage", advice)
        sources = tuple(
            job.as_input(role)
            for role, jobs in inputs.items()
            for job in ([jobs] if isinstance(jobs, Job) else jobs)
        )
        job = Job(stage, study, parameters, sources, tuple(outputs))
        self.jobs[outputs[0]] = Planned(job, seconds, memory)
        if len(self.jobs) > estimates.MOST_JOBS:
            raise estimates.too_many_jobs(len(self.jobs))
        return job

    @staticmethod
    def figure_memory(rows: int) -> float:
        """Estimate the bytes that it takes to draw tables with so many rows."""
        return 2 * estimates.PROCESS_BYTES + estimates.ROW_BYTES * rows

    def add_figure(
        self,
        figure: str,
        study: str,
        tables: dict[str, Job],
        parameters: Json | None = None,
        name: str = "",
        rows: int = 0,
    ) -> None:
        """Add a job in which the module `figure` draws `<study>/figures/<name>`.

        The name is the module's by default. Give `rows` if the tables are larger than what the jobs
        that wrote them held at once.
        """
        stem = f"{study}/figures/{name or figure}".lstrip("/")
        read = [self.jobs[job.outputs[0]].memory for job in tables.values() if study]
        memory = max([self.figure_memory(rows), *read])
        parameters = {"figure": figure} | (parameters or {})
        self.add("figure", study, parameters, tables, [f"{stem}.png", f"{stem}.pdf"], 1.7, memory)
