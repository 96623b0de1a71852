"""Snakemake's SLURM executor, kept from waiting for ever.

When its status queries fail, the plugin forgets its jobs, and it waits without end for a job that
SLURM has forgotten. It also takes `sacct` wherever that is installed, with accounting or without.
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


def guard(workflow: Any) -> None:
    try:
        WatchfulExecutor.patience = 60 * float(os.environ.get("FES_OUTAGE_MINUTES", 60))
    except ValueError:
        raise InputError("FES_OUTAGE_MINUTES: give a number of minutes") from None
    workflow.executor_plugin.executor = WatchfulExecutor
    if any("mem_mb_per_cpu" in rule.resources for rule in workflow.rules):
        _warn(
            "SLURM is asked for mem_mb_per_cpu, which hides each job's estimate of its memory and "
            "its growth on a retry; remove it from the profile unless your cluster demands it"
        )


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr, flush=True)


def _ask(*command: str) -> list[str] | None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.split()


class WatchfulExecutor(Executor):  # type: ignore[misc]
    patience: float  # seconds of an outage

    def __init__(self, *arguments: Any) -> None:
        self._settled: set[str] = set()
        self._unlisted: set[str] = set()
        self._silent_since: float | None = None
        self._submitting, self._is_cancelled = threading.Lock(), False
        super().__init__(*arguments)

    def report_job_success(self, job: Any) -> None:
        self._settled.add(job.external_jobid)
        super().report_job_success(job)

    def report_job_error(self, job: Any, *arguments: Any, **options: Any) -> None:
        self._settled.add(job.external_jobid)
        super().report_job_error(job, *arguments, **options)

    async def check_active_jobs(self, jobs: list[Any]) -> AsyncIterator[Any]:
        settings = self.workflow.executor_settings
        for _ in ("sacct", "squeue"):
            active = [job async for job in super().check_active_jobs(jobs)]
            waiting = [job for job in jobs if job.external_jobid not in self._settled]
            if answered := len(active) == len(waiting):
                break
            settings.status_command = "squeue" if settings.status_command == "sacct" else "sacct"
        if jobs and len(waiting) == len(jobs):
            answered |= self._settle_forgotten(jobs)
        if answered:
            self._silent_since = None
        else:
            self._bear_outage()
        for job in waiting:
            if job.external_jobid not in self._settled:
                yield job

    def _bear_outage(self) -> None:
        self._silent_since = self._silent_since or time.monotonic()
        lasted = time.monotonic() - self._silent_since
        text = f"neither sacct nor squeue has given the jobs' states for {duration(lasted)}"
        if lasted < self.patience:
            return _warn(f"{text}; trying on for {duration(self.patience - lasted)}")
        fix = f"when SLURM answers, give `scancel --name {self.run_uuid}` and run again"
        print(f"error: {text}; {fix}", file=sys.stderr, flush=True)
        raise WorkflowError("SLURM does not answer")

    def _settle_forgotten(self, jobs: list[Any]) -> bool:
        """Whether squeue answers. If it twice does not list a job, the output says how it ended."""
        listed = _ask("squeue", "--all", "--states=all", "-ho", "%F", "--name", self.run_uuid)
        before, self._unlisted = self._unlisted, set()
        if listed is None:
            return False
        for job in jobs:
            elsewhere = any(map(job.job.resources.get, ("cluster", "clusters", "slurm_cluster")))
            if not elsewhere and job.external_jobid.split("_")[0] not in listed:
                self._unlisted.add(job.external_jobid)
                self.next_seconds_between_status_checks = 5
                if job.external_jobid in before:
                    self.report_job_success(job)
        return True

    def run_job(self, job: Any) -> None:
        with self._submitting:
            if not self._is_cancelled:
                super().run_job(job)

    def cancel_jobs(self, jobs: list[Any]) -> None:
        """By name too: `jobs` lacks those that are being submitted or looked up."""
        self._is_cancelled = True
        with self._submitting:
            _ask("scancel", "--name", self.run_uuid)
        super().cancel_jobs(jobs)
