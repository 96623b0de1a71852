"""Keep Snakemake's SLURM executor from waiting for ever.

When its status queries fail, the plugin forgets its jobs, and it waits without end for a job that
SLURM has forgotten. It also uses `sacct` wherever that is installed, even if the cluster has no
accounting.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import AsyncIterator
from typing import Any

from snakemake_executor_plugin_slurm import Executor
from snakemake_interface_common.exceptions import WorkflowError

from fes_core.errors import InputError
from fes_core.pipeline.jobs.heartbeat import duration


def install_executor(workflow: Any) -> None:
    """Install `ResilientExecutor`, and warn if the profile hides the memory estimates."""
    try:
        ResilientExecutor.max_outage = 60 * float(os.environ.get("FES_OUTAGE_MINUTES", 60))
    except ValueError:
        raise InputError("FES_OUTAGE_MINUTES: give a number of minutes") from None
    workflow.executor_plugin.executor = ResilientExecutor
    if any("mem_mb_per_cpu" in rule.resources for rule in workflow.rules):
        _warn(
            "SLURM is asked for mem_mb_per_cpu, which hides each job's estimate of its memory and "
            "its growth on a retry; remove it from the profile unless your cluster demands it"
        )


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr, flush=True)


def _run(*command: str) -> list[str] | None:
    """Run a SLURM command, and return the words of its output, or None if it fails."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.split()


class ResilientExecutor(Executor):  # type: ignore[misc]
    """This SLURM executor survives outages of SLURM, and notices jobs that SLURM has forgotten."""

    max_outage: float  # the longest outage to wait out, in seconds

    def __init__(self, *arguments: Any) -> None:
        self._ended: set[str] = set()  # the IDs of jobs whose end has been reported
        self._unlisted: set[str] = set()  # the IDs that the last squeue did not list
        self._outage_start: float | None = None
        self._submitting = threading.Lock()
        self._is_cancelled = False
        super().__init__(*arguments)

    def report_job_success(self, job: Any) -> None:
        self._ended.add(job.external_jobid)
        super().report_job_success(job)

    def report_job_error(self, job: Any, *arguments: Any, **options: Any) -> None:
        self._ended.add(job.external_jobid)
        super().report_job_error(job, *arguments, **options)

    async def check_active_jobs(self, jobs: list[Any]) -> AsyncIterator[Any]:
        """Yield the jobs that have not ended, even if SLURM does not answer.

        A query has failed if the plugin drops a job without reporting its end. The other of `sacct`
        and `squeue` is then tried.
        """
        settings = self.workflow.executor_settings
        for _ in ("sacct", "squeue"):
            active = [job async for job in super().check_active_jobs(jobs)]
            waiting = [job for job in jobs if job.external_jobid not in self._ended]
            if answered := len(active) == len(waiting):
                break
            settings.status_command = "squeue" if settings.status_command == "sacct" else "sacct"
        if jobs and len(waiting) == len(jobs):
            answered |= self._report_forgotten(jobs)
        if answered:
            self._outage_start = None
        else:
            self._handle_outage()
        for job in waiting:
            if job.external_jobid not in self._ended:
                yield job

    def _handle_outage(self) -> None:
        """Warn that SLURM does not answer, or end the run if the outage has lasted too long."""
        self._outage_start = self._outage_start or time.monotonic()
        lasted = time.monotonic() - self._outage_start
        text = f"neither sacct nor squeue has given the jobs' states for {duration(lasted)}"
        if lasted < self.max_outage:
            return _warn(f"{text}; trying on for {duration(self.max_outage - lasted)}")
        fix = f"when SLURM answers, give `scancel --name {self.run_uuid}` and run again"
        print(f"error: {text}; {fix}", file=sys.stderr, flush=True)
        raise WorkflowError("SLURM does not answer")

    def _report_forgotten(self, jobs: list[Any]) -> bool:
        """Report the end of jobs that SLURM has forgotten, and return whether `squeue` answers.

        A job is forgotten if `squeue` omits it twice in a row. It is reported as a success, so that
        Snakemake judges it by its output files.
        """
        listed = _run("squeue", "--all", "--states=all", "-ho", "%F", "--name", self.run_uuid)
        unlisted_before, self._unlisted = self._unlisted, set()
        if listed is None:
            return False
        for job in jobs:
            elsewhere = any(map(job.job.resources.get, ("cluster", "clusters", "slurm_cluster")))
            if not elsewhere and job.external_jobid.split("_")[0] not in listed:
                self._unlisted.add(job.external_jobid)
                self.next_seconds_between_status_checks = 5
                if job.external_jobid in unlisted_before:
                    self.report_job_success(job)
        return True

    def run_job(self, job: Any) -> None:
        """Submit a job, unless the run has been cancelled."""
        with self._submitting:
            if not self._is_cancelled:
                super().run_job(job)

    def cancel_jobs(self, jobs: list[Any]) -> None:
        """Cancel all the jobs of this run.

        They are also cancelled by the run's name, because `jobs` lacks those that are being
        submitted or queried.
        """
        self._is_cancelled = True
        with self._submitting:
            _run("scancel", "--name", self.run_uuid)
        super().cancel_jobs(jobs)
