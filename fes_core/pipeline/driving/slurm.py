"""Keep Snakemake's SLURM plugin from waiting for ever.

When its status queries fail, the plugin forgets its jobs, and it waits without end for a job that
SLURM has forgotten. It also uses `sacct` wherever that is installed, even if the cluster has no
accounting. So the run puts stand-ins for `sacct` and `squeue` first on its PATH. They pass every
call on to the real command, except a query for the states of this run's jobs, which the driver
answers through a named pipe.
"""

import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from fes_core.errors import InputError
from fes_core.pipeline.driving.events import warn
from fes_core.pipeline.jobs.heartbeat import duration

_STAND_IN = """#!/bin/sh
case "$*" in *"--name {name}") exec cat {pipe};; esac
exec {command} "$@"
"""
_CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")
_QUERY_SECONDS = 25  # the plugin gives up after a minute


class SlurmWatch(logging.Handler):
    """This handler finds a run's SLURM jobs in Snakemake's log, and tells the plugin their states.

    It does nothing in a run without SLURM.
    """

    def __init__(self) -> None:
        super().__init__()
        self._name = ""  # that all the jobs of this run have in SLURM
        self._jobs: set[str] = set()  # their IDs
        self._resources: set[str] = set()  # the names of those that any job has asked for
        self._commands = {name: shutil.which(name) for name in ("sacct", "squeue")}
        self._outage_start: float | None = None
        self._folder: Path | None = None

    def emit(self, record: Any) -> None:
        if found := re.match(r"SLURM run ID: ([\w-]+)", str(record.msg)):
            self._name = found[1]
        elif found := re.search(r"submitted with SLURM jobid (\d+(_\d+)?)", str(record.msg)):
            self._jobs.add(found[1])
        elif self._name and hasattr(record, "resources"):
            names = {name for name, value in record.resources.items() if value}
            if "mem_mb_per_cpu" in names - self._resources:
                warn(
                    "SLURM is asked for mem_mb_per_cpu, which hides each job's estimate of its "
                    "memory and its growth on a retry; remove it from the profile unless your "
                    "cluster demands it"
                )
            self._resources |= names

    def start(self, paths: list[str]) -> None:
        """Install the stand-ins, after checking the `paths` that will stand in jobs' commands."""
        if not self._name:
            return
        if unsafe := [path for path in paths if re.search(r"""[$`"'\\]|^-""", path)]:
            raise InputError(
                f"{unsafe[0]}: the SLURM plugin does not quote paths; rename this one, without "
                "quotes, backslashes, '$' or a leading '-'"
            )
        try:
            self._max_outage = 60 * float(os.environ.get("FES_OUTAGE_MINUTES", 60))
        except ValueError:
            raise InputError("FES_OUTAGE_MINUTES: give a number of minutes") from None
        may_execute = not os.statvfs(tempfile.gettempdir()).f_flag & getattr(os, "ST_NOEXEC", 0)
        self._folder = Path(tempfile.mkdtemp(dir=None if may_execute else ".snakemake")).absolute()
        os.mkfifo(pipe := self._folder / "states")
        for name, command in self._commands.items():
            if command:
                words = {"pipe": shlex.quote(str(pipe)), "command": shlex.quote(command)}
                (self._folder / name).write_text(_STAND_IN.format(name=self._name, **words))
                (self._folder / name).chmod(0o700)
        os.environ["PATH"] = f"{self._folder}{os.pathsep}{os.environ['PATH']}"
        threading.Thread(target=self._answer_queries, args=[pipe], daemon=True).start()

    def stop(self, cancel: bool) -> bool:
        """Remove the stand-ins, `cancel` the run's jobs, and return whether SLURM was in use."""
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
            if cancel:  # and again once this process has ended, as it may be submitting a job
                script = 'scancel --name "$0"; sleep 2; scancel --name "$0"'
                silent: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                subprocess.Popen(["sh", "-c", script, self._name], start_new_session=True, **silent)
        return bool(self._folder)

    def _answer_queries(self, pipe: Path) -> None:
        """Write a line "ID|STATE" for each job, whenever a stand-in opens the pipe."""
        while pipe.exists():
            with suppress(OSError), pipe.open("w") as answer:
                pipe.unlink()  # so that this reader gets no second answer
                os.mkfifo(pipe)
                answer.writelines(f"{job}|{state}\n" for job, state in self._states().items())

    def _states(self) -> dict[str, str]:
        """Return the jobs' states, from `sacct` and `squeue` as far as they answer.

        The plugin takes a job without a state to be running. A job that SLURM has forgotten is
        called completed, so that Snakemake judges it by its output files.
        """
        submitted = set(self._jobs)
        queued = self._query("squeue", "--all", "--array", "--states=all", "--format=%i|%T")
        options = ["-X", "--parsable2", "--clusters=all", "--starttime=now-2days", "--endtime=now"]
        accounted = self._query("sacct", *options, "--format=JobID,State")
        if queued is None and accounted is None:
            self._handle_outage()
            return {}
        self._outage_start = None
        states = (accounted or {}) | (queued or {})
        # squeue does not list the jobs on other clusters.
        if queued is not None and self._resources.isdisjoint(_CLUSTER_RESOURCES):
            for job in submitted - queued.keys():
                if states.get(job) in (None, "PENDING", "RUNNING"):
                    states[job] = "COMPLETED"
            self._jobs.update(queued)
        return states

    def _query(self, name: str, *options: str) -> dict[str, str] | None:
        """Return the states that a SLURM command gives by job ID, or None if it fails."""
        command = [self._commands[name] or name, *options, "--noheader", f"--name={self._name}"]
        try:
            output = subprocess.check_output(
                command, text=True, stderr=subprocess.DEVNULL, timeout=_QUERY_SECONDS
            )
        except (OSError, subprocess.SubprocessError):
            return None
        return dict(re.findall(r"^\s*(\S+)\|(\w+)", output, re.MULTILINE))

    def _handle_outage(self) -> None:
        """Warn that SLURM does not answer, or end the run if the outage has lasted too long."""
        self._outage_start = self._outage_start or time.monotonic()
        lasted = time.monotonic() - self._outage_start
        text = f"neither sacct nor squeue has given the jobs' states for {duration(lasted)}"
        if lasted < self._max_outage:
            return warn(f"{text}; trying on for {duration(self._max_outage - lasted)}")
        fix = f"when SLURM answers, give `scancel --name {self._name}` and run again"
        print(f"error: {text}; {fix}", file=sys.stderr, flush=True)
        self.stop(cancel=False)
        os._exit(2)
