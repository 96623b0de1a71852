"""The Snakemake process that leads a run: it plans, says what is stale, and checks the end."""

import atexit
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from fes_core.errors import FesError, InputError, located
from fes_core.inputs.schema.values import plain
from fes_core.installation import CONFIG_KEY, PAPER_CONFIG
from fes_core.pipeline.driving import folder
from fes_core.pipeline.driving.lookup import Lookup
from fes_core.pipeline.driving.outcome import closing_summary, some_of
from fes_core.pipeline.job import digest_of
from fes_core.pipeline.planning.plan import Plan, load_plan, make_plan
from fes_core.pipeline.planning.steps import steps_of


@contextmanager
def _or_stop() -> Iterator[None]:
    """End with one line; Snakemake would wrap an exception in a traceback."""
    try:
        yield
    except (FesError, OSError) as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(2)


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


class Driver(Lookup):
    def __init__(self, workflow: Any, config: dict[str, Any], rules: Any, variable: str) -> None:
        """Cluster jobs find the plan through the environment's `variable`."""
        self._workflow, self._rules, self._variable = workflow, rules, variable
        self._started, self._has_begun, self._is_running = time.perf_counter(), False, False
        with _or_stop():
            self.plan = _plan_for(workflow, config)
        super().__init__(self.plan.results, steps_of(self.plan))

    def begin(self) -> None:
        """Not `onstart`: that comes after Snakemake's choice of jobs, and a module has none."""
        if self._has_begun:
            return
        self._has_begun, workflow = True, self._workflow
        with _or_stop():
            if executes := workflow.executor_plugin and not workflow.dryrun:
                folder.claim(self.plan)
            wrong, redone = self._survey()
            if wrong and any(word.startswith("--report") for word in sys.argv) and not executes:
                raise InputError(f"not up to date: {self._named(wrong)}; run before the report")
            for step in self.steps.values():
                jobs = [key for key in step.jobs if key in redone or step.stage != "points"]
                if redone.intersection(step.jobs):
                    redone.add(step.outputs[0])
                if wrong.intersection(jobs) or (step.stage == "points" and jobs):
                    workflow.dag.forcefiles.update(self._paths([*step.outputs, *jobs]))
                if executes:
                    folder.write_order(self.plan, step, [self.plan.jobs[key].job for key in jobs])
                    if not jobs and not (receipt := self.results / step.outputs[0]).exists():
                        receipt.parent.mkdir(exist_ok=True)
                        receipt.touch()
            folder.settle_times(self.results, self.steps, redone)
            self._redone = redone
            if executes:
                self._publish()

    def _survey(self) -> tuple[set[str], set[str]]:
        """The jobs whose files are wrong, and all that are to be redone."""
        dag, wrong, redone = self._workflow.dag, set(), set[str]()
        stages = {job.stage for job, *_ in self.plan.jobs.values()} | {"points"}
        forced = {stage for stage in stages if getattr(self._rules, stage).rule in dag.forcerules}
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
        return receipt if f"{wildcards.file}.parquet" in self._redone else []

    def _publish(self) -> None:
        steps = self.to_json()
        path = self.results / ".jobs" / f"plan-{digest_of(steps)}.json"
        folder.write_json(path, steps)
        os.environ[self._variable] = str(path)
        self._workflow.register_envvars(self._variable)
        self._is_running = True
        atexit.register(self.finish)  # no handler runs in a module, or with nothing to do

    def finish(self) -> None:
        """Say what the run gave, from the records in the files. It fails unless they are right."""
        if not self._is_running:
            return
        self._is_running = False
        # The scheduler leaves a timer for its next look at the queue, which holds up the exit.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        due = self._workflow.dag.needrun_jobs(exclude_finished=False)
        outputs = {str(output) for job in due for output in job.output}
        asked = {n: s for n, s in self.steps.items() if str(self.results / s.outputs[0]) in outputs}
        with _or_stop():
            print(
                closing_summary(self.plan, asked, time.perf_counter() - self._started), flush=True
            )

    def _named(self, jobs: set[str]) -> str:
        return some_of(self._paths(sorted(jobs)))
