"""What a stage plans with: one study, and the kinds of jobs that it can be given.

Everywhere, `rows` are those in memory at once, and `seconds` and `memory` are needed apart from
them and from the solver's own memory. All are estimates, except the `rows` of `blocks`.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple, TypeVar

from fes_core.arrays import power_of_two
from fes_core.inputs.estimates import BLOCK_ROWS, PROCESS_BYTES, ROW_BYTES, ROW_SECONDS
from fes_core.inputs.figure_parameters import figure_parameters, region_parameters
from fes_core.inputs.resolve import ResolvedSystem
from fes_core.inputs.schema.section import Json
from fes_core.inputs.schema.study import StudyConfig
from fes_core.observables.averages import Averaging
from fes_core.pipeline.jobs.job import Job
from fes_core.pipeline.planning.blocks import Cutter, check_rows, overlapping
from fes_core.pipeline.planning.jobs import Inputs, Jobs
from fes_core.pipeline.result import Result, TemperatureSweep

R = TypeVar("R", bound=Result)


class Blocks(NamedTuple):
    """Jobs that between them have the first `realizations`, with up to `rows` rows of each."""

    jobs: list[Job]
    realizations: int
    rows: int
    averaging: Averaging = Averaging()


class StudyPlan:
    def __init__(
        self,
        plan: Jobs,
        name: str,
        config: StudyConfig,
        system: ResolvedSystem,
        point: dict[str, float],
    ) -> None:
        """`point` holds the scanned values, if this is in a scan."""
        self.plan, self.name, self.config, self.system = plan, name, config, system
        self.point, self.units = point, {"units": system.units} if system.units else {}
        regions = region_parameters(system)
        self.shown = figure_parameters(system.spec) | self.units | regions
        # By table: what `plot` will need of its record.
        self.recorded = dict.fromkeys(("cells", "profiles", "mean_profiles"), regions)
        self.cells, self.realizations = system.cells, config.ensemble.realizations
        self.tables: dict[str, Job] = {}
        self._cutter = Cutter(plan.results / name / "blocks")
        self._disorder: list[Job] = []
        self._cell_family, self._spec = "", system.spec.to_json()

    def asked(self, result: type[R], **changes: Any) -> R | None:
        """The study's key for this result, resolved; if it has one."""
        request: R | None = getattr(self.config, result.name)
        return request and replace(request, **changes).resolved(self.system)

    def table(
        self,
        stage: str,
        parameters: Json,
        inputs: Inputs,
        rows: float,
        seconds: float = 0.0,
        memory: float = 0.0,
        name: str = "",
        fix: str = "make the study smaller",
    ) -> Job:
        """A job that writes `<name>.parquet`. `fix` is the advice if it needs too much memory."""
        name = name or stage
        if not name.startswith("blocks/"):
            parameters = parameters | self.units | self.recorded.get(name, {})
        memory += self.system.memory if "cells" in inputs else PROCESS_BYTES
        needs = seconds + ROW_SECONDS * rows, memory + ROW_BYTES * rows
        outputs = [f"{self.name}/{name}.parquet"]
        self.tables[name] = self.plan.add(
            stage, self.name, parameters, inputs, outputs, *needs, fix
        )
        return self.tables[name]

    def sampled(self, realizations: range, asked: Result) -> tuple[Json, Inputs]:
        """The parameters and inputs of a job that gives a result for these realizations."""
        span = {"realizations": [realizations.start, realizations.stop]}
        cells = self.cell_blocks(realizations).jobs
        inputs: Inputs = {"geometry": self.tables["geometry"], "cells": cells}
        return self._spec | span | asked.parameters(), inputs

    def whole(self, asked: TemperatureSweep, fix: str = "make the study smaller") -> Job:
        """One job for all of a result, which writes the table of its name."""
        count, (rows, seconds, memory) = asked.extent(self.realizations), asked.cost(self.system)
        states = count * len(asked.sorted_temperatures)
        time = (
            states * seconds
            if seconds
            else self.system.solve_cost.seconds(asked.sorted_temperatures, count)
        )
        time += count * self.system.seconds_for_own_v
        work = self.sampled(
            range(count), replace(asked, temperatures=tuple(asked.sorted_temperatures))
        )
        return self.table(asked.name, *work, states * rows, time, memory, fix=fix)

    def blocks(self, stage: str, asked: Result) -> Blocks:
        """Jobs for blocks of realizations in each of its parts, cut around the finished ones."""
        count, jobs = asked.extent(self.realizations), []
        all_rows = asked.cost(self.system).rows * len(getattr(asked, "sorted_temperatures", [1]))
        check_rows(count * all_rows)
        for part, sweep in asked.parts(self.cells):
            family = self._cutter.family(stage, self._spec | part.parameters(), self._cell_family)
            rows, seconds, memory = part.cost(self.system)
            each, rows_each = self.system.solve_cost.sweep(sweep), rows * len(sweep)
            seconds = len(sweep) * seconds or each.sample
            each = each._replace(sample=seconds + self.system.seconds_for_own_v)
            size = power_of_two(
                min(self.plan.config.block_seconds / each.sample, BLOCK_ROWS / rows_each)
            )
            for block in self._cutter.cut(stage, family, part.extent(self.realizations), size):
                name = f"blocks/{stage}-{family}-{block.start}-{block.stop}"
                needs = len(block) * rows_each, each.of(len(block), self.cells), memory
                jobs.append(self.table(stage, *self.sampled(block, part), *needs, name))
        return Blocks(jobs, count, all_rows, asked.mean(self.system))

    def gather(self, name: str, runs: list[Job], count: int) -> None:
        """One of the tables of the particles themselves, for the first `count` realizations."""
        runs = [job for job in runs if job.parameters["realizations"][0] < count]
        rows = len(runs) * self.cells + count * self.cells * name.endswith("profiles")
        self.table("validity", {"table": name, "count": count}, {"runs": runs}, rows, name=name)

    def cell_blocks(self, realizations: range) -> Blocks:
        """The disorder jobs that have these realizations, planned when they are first needed."""
        planned = self._disorder[-1].parameters["realizations"][1] if self._disorder else 0
        if planned < realizations.stop:
            check_rows(realizations.stop * self.cells)
            fields, geometry = self.system.fields.to_json(), self.tables["geometry"]
            cost, most = self.system.field_cost, BLOCK_ROWS / self.cells
            size = power_of_two(min(most, self.plan.config.block_seconds / (cost.seconds or 1e-12)))
            family = self._cell_family = self._cutter.family("disorder", fields, geometry.digest)
            for block in self._cutter.cut("disorder", family, realizations.stop, size, planned):
                name = f"blocks/disorder-{family}-{block.start}-{block.stop}"
                asked = fields | {"realizations": [block.start, block.stop]}
                needs = len(block) * self.cells, len(block) * cost.seconds, cost.memory
                self._disorder += [
                    self.table("disorder", asked, {"geometry": geometry}, *needs, name)
                ]
        return Blocks(overlapping(self._disorder, realizations), realizations.stop, self.cells)

    def collect(
        self,
        name: str,
        blocks: Blocks,
        by: Sequence[str] = (),
        columns: Sequence[str] = (),
    ) -> Job:
        """The table `name`, of all rows and of these or all `columns`.

        A realization's rows are sorted `by` those columns, and of rows that tie the first is kept.
        """
        chosen = {"columns": list(columns)} if columns else {}
        return self._stream("collect", name, blocks, chosen | {"by": list(by)})

    def average(self, name: str, blocks: Blocks) -> Job:
        """The table `name`, of means and standard errors over the realizations."""
        return self._stream("average", name, blocks, {"averaging": asdict(blocks.averaging)})

    def figure(
        self, name: str, tables: Sequence[str], shown: Json | None = None, module: str = ""
    ) -> None:
        """`figures.<module or name>.draw` gets these tables, and `shown` among its parameters."""
        if self.plan.config.standard_figures:
            read = {table: self.tables[table] for table in tables}
            self.plan.figure(module or name, self.name, read, self.shown | (shown or {}), name)

    def _stream(self, stage: str, name: str, blocks: Blocks, parameters: Json) -> Job:
        span = {"realizations": [0, blocks.realizations], "rows_per_realization": blocks.rows}
        rows = blocks.rows * blocks.realizations
        # One block of each family is open at a time.
        families = {job.outputs[0].rsplit("-", 2)[0] for job in blocks.jobs}
        held = min(rows, max(blocks.rows, BLOCK_ROWS) * (1 + len(families) / 4))
        seconds = ROW_SECONDS * (rows - held)
        return self.table(
            stage, parameters | span, {"blocks": blocks.jobs}, held, seconds, name=name
        )
