"""The Snakemake process that leads a run: it plans, says what is stale, and checks the end."""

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

from fes_core.errors import FesError, InputError, located
from fes_core.inputs.schema.written import plain
from fes_core.installation import CONFIG_KEY, LIFELINE, PAPER_CONFIG
from fes_core.pipeline.driving import folder
from fes_core.pipeline.driving.heartbeat import end_with, show_life
from fes_core.pipeline.driving.lookup import Lookup
from fes_core.pipeline.driving.outcome import conclude, some_of
from fes_core.pipeline.planning.plan import Plan, load_plan, make_plan
from fes_core.pipeline.planning.steps import steps_of


@contextmanager
def _or_stop(leave: Callable[[int], object] = os._exit) -> Iterator[None]:
    """End with one line; Snakemake would wrap an exception in a traceback."""
    try:
        yield
    except (FesError, OSError) as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        leave(2)


def _plan_for(workflow: Any, config: dict[str, Any]) -> Plan:
    """Exactly the config that was given; the paper's only if none was."""
    files, settings = list(workflow.overwrite_configfiles), dict(workflow.config_settings.config)
    if CONFIG_KEY in settings:
        files.insert(0, unquote(settings.pop(CONFIG_KEY)))
    if not workflow.modifier.is_main_snakefile() or (workflow.configfiles and not files):
        if workflow.modifier.path_modifier.modifies_prefixes:
            raise InputError("a module's prefix does not reach the jobs; use the key 'results'")
        with located("the config of the module"):
            return make_plan(plain(config), Path.cwd())
    if len(files) > 1:
        raise InputError("give one config file; a target goes before --configfile, or after --")
    return load_plan(Path(files[0]) if files else PAPER_CONFIG, settings)


_DRIVERS: dict[tuple[int, str], "Driver"] = {}


def driver_of(workflow: Any, config: dict[str, Any], rules: Any, variable: str) -> "Driver":
    """A module is read again for each `use rule` of its importer, and has one driver."""
    if (key := (id(workflow), variable)) not in _DRIVERS:
        _DRIVERS[key] = Driver(workflow, config, rules, variable)
    return _DRIVERS[key]


class Driver(Lookup):
    def __init__(self, workflow: Any, config: dict[str, Any], rules: Any, variable: str) -> None:
        """Cluster jobs find the plan through the environment's `variable`."""
        self._workflow, self._rules, self._variable = workflow, rules, variable
        self._started, self._has_begun, self._is_running = time.perf_counter(), False, False
        self._last_words = ""
        if lifeline := os.environ.pop(LIFELINE, None):
            _in_background(end_with, int(lifeline), workflow, lambda: folder.sweep(self.plan))
        with _or_stop():
            self.plan: Plan = _plan_for(workflow, config)
        super().__init__(self.plan.results, steps_of(self.plan))

    def begin(self) -> None:
        """Not `onstart`: that comes after Snakemake's choice of jobs, and a module has none."""
        if self._has_begun:
            return
        self._has_begun, workflow = True, self._workflow
        with _or_stop():
            if executes := workflow.executor_plugin and not workflow.dryrun:
                folder.lock(self.plan)
            wrong, self._redone = self._survey()
            if wrong and any(word.startswith("--report") for word in sys.argv) and not executes:
                stale = some_of(self._paths(sorted(wrong)))
                raise InputError(f"run the config before its report; out of date are {stale}")
            # Snakemake sees for itself what is missing, except among the files of shared steps.
            for step in self.steps.values():
                due = self._redone if step.stage == "points" else wrong
                if jobs := [key for key in step.jobs if key in due]:
                    workflow.dag.forcefiles.update(self._paths([*step.outputs, *jobs]))
            if executes:
                self._start()
            folder.settle_times(self.results, self.steps)

    def _survey(self) -> tuple[set[str], set[str]]:
        """The jobs whose files are wrong, and all that are to be redone."""
        dag, wrong, redone = self._workflow.dag, set(), set[str]()
        stages = {job.stage for job, *_ in self.plan.jobs.values()} | {"points"}
        names = {rule.name for rule in dag.forcerules}
        forced = {stage for stage in stages if getattr(self._rules, stage).rule.name in names}
        for key, (job, *_) in self.plan.jobs.items():
            state, path = folder.state_of(job, self.results)[0], self.results / key
            if state == "damaged":
                warning = f"warning: {path} is damaged or has no provenance; making it again"
                print(warning, file=sys.stderr)
            if state in ("stale", "damaged"):
                wrong.add(key)
            if (
                state != "current"
                or job.stage in forced
                or ("points" in forced and key in self._receipts)
                or str(path) in dag.forcefiles
                or any(source.path in redone for source in job.inputs)
            ):
                redone.add(key)
        return wrong, redone

    def receipt_of(self, wildcards: Any) -> list[str]:
        receipt = super().receipt_of(wildcards)
        return receipt if f"{wildcards.job}.parquet" in self._redone else []

    def _start(self) -> None:
        workflow = self._workflow
        folder.sweep(self.plan)
        folder.write_orders(self.plan, self.steps, self._redone)
        os.environ[self._variable] = str(self.results / ".jobs" / "plan.json")
        folder.write_json(Path(os.environ[self._variable]), self.to_json())
        workflow.register_envvars(self._variable)
        folder.lend_caches(self.results, remote=not workflow.local_exec)
        if workflow.executor_plugin.name == "slurm":
            from fes_core.pipeline.driving.slurm import guard

            guard(workflow)
        _in_background(show_life, workflow)
        self._is_running = True
        atexit.register(self._at_exit)

    def _at_exit(self) -> None:
        self.finish(os._exit)  # no handler runs in a module, or when there is nothing to do
        print(self._last_words, end="", flush=True)

    def finish(self, leave: Callable[[int], object] = sys.exit) -> None:
        """Say what the run gave, from the records in the files. It fails unless they are right."""
        if not (self._is_running and self._workflow.scheduler):
            return
        self._is_running = False
        # The scheduler leaves a timer for its next look at the queue, which holds up the exit.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        seconds, words = time.perf_counter() - self._started, io.StringIO()
        with _or_stop(leave):
            try:
                with redirect_stdout(words):
                    conclude(self.plan, self.steps, self._workflow, seconds)
            except (FesError, OSError):
                print(words.getvalue(), end="", flush=True)
                raise
        self._last_words = words.getvalue()  # Snakemake logs on after its handlers


def _in_background(function: Callable[..., None], *arguments: Any) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()
