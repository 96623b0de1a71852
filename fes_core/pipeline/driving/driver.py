"""Lead a run from Snakemake's main process: plan it, mark stale files, and check the outcome."""

import atexit
import io
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from fes_core.errors import FesError, InputError, prefix_errors
from fes_core.inputs.schema.written import plain
from fes_core.installation import CONFIG_KEY, PAPER_CONFIG, PARENT_PIPE
from fes_core.pipeline.driving import folder
from fes_core.pipeline.driving.heartbeat import relay_heartbeats, stop_with
from fes_core.pipeline.driving.lookup import Lookup
from fes_core.pipeline.driving.outcome import report_outcome, short_list
from fes_core.pipeline.planning.plan import Plan, load_plan, make_plan
from fes_core.pipeline.planning.steps import steps_of


@contextmanager
def _exit_on_error(exit_with: Callable[[int], object] = os._exit) -> Iterator[None]:
    """Turn an expected error into one line of text and a call of `exit_with(2)`.

    Snakemake would wrap the exception in a traceback.
    """
    try:
        yield
    except (FesError, OSError) as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        exit_with(2)


def _plan_for(workflow: Any, config: dict[str, Any]) -> Plan:
    """Return the plan of exactly the config that was given, or of the paper if none was.

    The config comes from `fes run`, from --configfile, or from the workflow that imports this one
    as a module.
    """
    files, settings = list(workflow.overwrite_configfiles), dict(workflow.config_settings.config)
    if CONFIG_KEY in settings:
        files.insert(0, unquote(settings.pop(CONFIG_KEY)))
    if not workflow.modifier.is_main_snakefile() or (workflow.configfiles and not files):
        if workflow.modifier.path_modifier.modifies_prefixes:
            raise InputError("a module's prefix does not reach the jobs; use the key 'results'")
        with prefix_errors("the config of the module"):
            return make_plan(plain(config), Path.cwd())
    if len(files) > 1:
        raise InputError("give one config file; a target goes before --configfile, or after --")
    return load_plan(Path(files[0]) if files else PAPER_CONFIG, settings)


_DRIVERS: dict[tuple[int, str], "Driver"] = {}


def driver_of(workflow: Any, config: dict[str, Any], rules: Any, variable: str) -> "Driver":
    """Return the one driver of this workflow, creating it on the first call.

    Snakemake reads a module again for each `use rule` of the importing workflow, and all these
    readings must share a driver.
    """
    if (key := (id(workflow), variable)) not in _DRIVERS:
        _DRIVERS[key] = Driver(workflow, config, rules, variable)
    return _DRIVERS[key]


class Driver(Lookup):
    """The driver plans a run, tells Snakemake which files to make again, and checks the outcome.

    It exists only in Snakemake's main process. Cluster jobs have a plain `Lookup`.
    """

    def __init__(self, workflow: Any, config: dict[str, Any], rules: Any, variable: str) -> None:
        """Make the plan. The environment's `variable` will tell cluster jobs where it is stored."""
        self._workflow, self._rules, self._variable = workflow, rules, variable
        self._started = time.perf_counter()
        self._has_begun = self._is_running = False
        self._summary = ""
        if pipe := os.environ.pop(PARENT_PIPE, None):
            _in_background(stop_with, int(pipe), workflow, lambda: folder.clean_up(self.plan))
        with _exit_on_error():
            self.plan: Plan = _plan_for(workflow, config)
        super().__init__(self.plan.results, steps_of(self.plan))

    def begin(self) -> None:
        """Lock the results folder, and force Snakemake to make stale and damaged files again.

        Only the first call has an effect. An `onstart` handler could not do this: it runs after
        Snakemake has chosen its jobs, and a module has none.
        """
        if self._has_begun:
            return
        self._has_begun, workflow = True, self._workflow
        with _exit_on_error():
            if executes := workflow.executor_plugin and not workflow.dryrun:
                folder.lock(self.plan)
            invalid, self._to_run = self._find_outdated()
            if invalid and any(word.startswith("--report") for word in sys.argv) and not executes:
                stale = short_list(self._paths(sorted(invalid)))
                raise InputError(f"run the config before its report; out of date are {stale}")
            # Snakemake sees for itself what is missing, except behind a shared step's sentinel.
            for step in self.steps.values():
                to_force = self._to_run if step.stage == "points" else invalid
                if jobs := [key for key in step.jobs if key in to_force]:
                    workflow.dag.forcefiles.update(self._paths([*step.outputs, *jobs]))
            if executes:
                self._start()
            folder.order_modification_times(self.results, self.steps)

    def _find_outdated(self) -> tuple[set[str], set[str]]:
        """Return the jobs whose files are stale or damaged, and all the jobs that must run.

        A job must run if its files are not current, if the user forces it, or if a job that it
        reads from must run. Jobs are named by their first outputs.
        """
        dag, invalid, to_run = self._workflow.dag, set(), set[str]()
        stages = {job.stage for job, *_ in self.plan.jobs.values()} | {"points"}
        names = {rule.name for rule in dag.forcerules}
        forced = {stage for stage in stages if getattr(self._rules, stage).rule.name in names}
        for key, (job, *_) in self.plan.jobs.items():
            state, path = folder.output_status(job, self.results)[0], self.results / key
            if state == "damaged":
                warning = f"warning: {path} is damaged or has no provenance; making it again"
                print(warning, file=sys.stderr)
            if state in ("stale", "damaged"):
                invalid.add(key)
            if (
                state != "current"
                or job.stage in forced
                or ("points" in forced and key in self._sentinels)
                or str(path) in dag.forcefiles
                or any(source.path in to_run for source in job.inputs)
            ):
                to_run.add(key)
        return invalid, to_run

    def sentinel_of(self, wildcards: Any) -> list[str]:
        """Return the sentinel that a point's table waits for, or none if the table is current."""
        sentinel = super().sentinel_of(wildcards)
        return sentinel if f"{wildcards.job}.parquet" in self._to_run else []

    def _start(self) -> None:
        """Write the job specs and the plan for the jobs to read, and start the heartbeat."""
        workflow = self._workflow
        folder.clean_up(self.plan)
        folder.write_job_specs(self.plan, self.steps, self._to_run)
        os.environ[self._variable] = str(self.results / ".jobs" / "plan.json")
        folder.write_json(Path(os.environ[self._variable]), self.to_json())
        workflow.register_envvars(self._variable)
        folder.redirect_caches(self.results, remote=not workflow.local_exec)
        if workflow.executor_plugin.name == "slurm":
            from fes_core.pipeline.driving.slurm import install_executor

            install_executor(workflow)
        _in_background(relay_heartbeats, workflow)
        self._is_running = True
        atexit.register(self._at_exit)

    def _at_exit(self) -> None:
        """Print the closing summary, after the last line of Snakemake's log."""
        self.finish(os._exit)  # no handler runs in a module, or when there is nothing to do
        print(self._summary, end="", flush=True)

    def finish(self, exit_with: Callable[[int], object] = sys.exit) -> None:
        """Summarize the run from its files' records, and fail unless the targets are current.

        The summary of a successful run is kept for `_at_exit`, because Snakemake goes on logging
        after its handlers.
        """
        if not (self._is_running and self._workflow.scheduler):
            return
        self._is_running = False
        # The scheduler leaves a timer for its next look at the queue, which holds up the exit.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        seconds, summary = time.perf_counter() - self._started, io.StringIO()
        with _exit_on_error(exit_with):
            try:
                with redirect_stdout(summary):
                    report_outcome(self.plan, self.steps, self._workflow, seconds)
            except (FesError, OSError):
                print(summary.getvalue(), end="", flush=True)
                raise
        self._summary = summary.getvalue()


def _in_background(function: Callable[..., None], *arguments: Any) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()
