"""The jobs of one study: geometry → disorder → solve → average, and the optional stages."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fes_core.arrays import power_of_two
from fes_core.errors import InputError
from fes_core.inputs import sizing
from fes_core.inputs.readers.user_files import Parameters
from fes_core.inputs.resolve import ResolvedSystem
from fes_core.inputs.schema.checks import check_kept, check_monte_carlo
from fes_core.inputs.schema.ranges import expand
from fes_core.inputs.schema.study import Profiles, Spectra, StudyConfig
from fes_core.pipeline.job import Input, Job
from fes_core.pipeline.planning.blocks import finished_blocks, tile

_DEFAULT_ENERGIES = 240
_SWEEP_CELLS = 10_000_000  # cells × temperatures of one realization in one job


class Planned(NamedTuple):
    job: Job
    seconds: float
    memory: float


@dataclass
class StudyJobs:
    """`tables` holds the job behind each table that a figure may read."""

    name: str
    study: StudyConfig
    system: ResolvedSystem
    results: Path
    block_seconds: float

    def __post_init__(self) -> None:
        self.planned: list[Planned] = []
        self.tables: dict[str, Job] = {}
        self.cells, self.realizations = self.system.geometry.count, self.study.ensemble.realizations
        self.temperatures = len(expand(self.study.temperatures))
        self._finished = finished_blocks(self.results / self.name / "blocks")
        self._disorder: list[Job] = []
        if (rows := self.realizations * max(self.temperatures, self.cells)) > sizing.MOST_ROWS:
            raise InputError(
                f"a table would have {rows:,} rows (about {rows * 80 / 1e9:,.0f} GB of memory "
                f"to load), over the limit of {sizing.MOST_ROWS:,}; use fewer realizations"
            )
        self._add("geometry", "geometry", self._keys("geometry"), [], rows=self.cells)
        self._thermodynamics()
        for key in ("profiles", "spectra"):
            if request := getattr(self.study, key):
                self._kept(key, request)
        self._monte_carlo()

    def _keys(self, *names: str) -> Parameters:
        return {name: self.system.parameters[name] for name in names}

    def _add(
        self,
        stage: str,
        table: str,
        parameters: Parameters,
        inputs: Sequence[Input],
        rows: float,
        seconds: float = 0.0,
        memory: float = sizing.PROCESS_BYTES,
    ) -> Job:
        """`rows` are those in memory at once; `seconds` and `memory` are needed apart from them."""
        job = Job(stage, self.name, parameters, tuple(inputs), (f"{self.name}/{table}.parquet",))
        seconds += 0.5 + sizing.ROW_SECONDS * rows
        self.planned.append(Planned(job, seconds, memory + sizing.ROW_BYTES * rows))
        self.tables[table] = job
        return job

    def _family(self, stage: str, parameters: Parameters, source: str) -> str:
        """A name that all blocks share which differ only in their realizations."""
        return f"{stage}-{Job(stage, '', parameters, (Input('', '', source),), ()).digest[:16]}"

    def _tile(self, family: str, count: int, size: int) -> list[range]:
        if count > size * sizing.MOST_JOBS:
            raise sizing.too_many_jobs(count // size)
        return tile(count, size, self._finished[family])

    def _sampled(self, realizations: range) -> tuple[Parameters, list[Input]]:
        """The parameters and inputs of a job that solves these realizations."""
        blocks = [
            job.as_input("block")
            for job in self._disorder
            if job.parameters["realizations"][0] < realizations.stop
            and job.parameters["realizations"][1] > realizations.start
        ]
        parameters = self.system.medium | {"realizations": _span(realizations)}
        return parameters, [self.tables["geometry"].as_input("geometry"), *blocks]

    def _sweeps(self) -> list[list[float]]:
        """Each entry of `temperatures`; a long one on a large system in several pieces."""
        longest = max(1, _SWEEP_CELLS // self.cells)
        entries = dict.fromkeys(tuple(expand([entry])) for entry in self.study.temperatures)
        return [list(e[i : i + longest]) for e in entries for i in range(0, len(e), longest)]

    def _thermodynamics(self) -> None:
        fields = self.system.fields
        geometry = self.tables["geometry"].as_input("geometry")
        disorder = self._family("disorder", fields, geometry.digest)
        wanted = []
        for sweep in self._sweeps():
            family = self._family("solve", self.system.medium | {"temperatures": sweep}, disorder)
            most = self.block_seconds / self.system.state_seconds, sizing.BLOCK_ROWS
            size = power_of_two(min(most) / len(sweep))
            wanted += [(family, sweep, b) for b in self._tile(family, self.realizations, size)]
        cost = self.system.field_cost
        size = power_of_two(sizing.BLOCK_ROWS / self.cells)
        if cost.seconds:
            size = min(size, power_of_two(self.block_seconds / cost.seconds))
        for block in self._tile(disorder, max(block.stop for *_, block in wanted), size):
            parameters, rows = fields | {"realizations": _span(block)}, len(block) * self.cells
            needs = rows, len(block) * cost.seconds, sizing.PROCESS_BYTES + cost.memory
            name = _block_name(disorder, block)
            self._disorder.append(self._add("disorder", name, parameters, [geometry], *needs))
        self.tables["first_cells"] = self._disorder[0]
        solved = []
        for family, sweep, block in wanted:
            (parameters, inputs), rows = self._sampled(block), len(block) * len(sweep)
            parameters["temperatures"] = sweep
            needs = rows, rows * self.system.state_seconds, self.system.memory
            solved.append(
                self._add("solve", _block_name(family, block), parameters, inputs, *needs)
            )
        self._stream("collect", "cells", self._disorder, self.cells)
        self._stream("collect", "thermodynamics", solved, self.temperatures)
        self._stream("average", "ensemble", solved, self.temperatures)

    def _stream(self, stage: str, table: str, blocks: list[Job], rows_each: int) -> None:
        parameters = {
            "table": table,
            "realizations": [0, self.realizations],
            "rows_per_realization": rows_each,
        }
        inputs = [
            b.as_input("block")
            for b in blocks
            if b.parameters["realizations"][0] < self.realizations
        ]
        rows = rows_each * self.realizations
        # One block of each family is open at a time.
        families = {source.path.rsplit("-", 2)[0] for source in inputs}
        held = min(rows, max(rows_each, sizing.BLOCK_ROWS) * (1 + len(families) / 4))
        self._add(stage, table, parameters, inputs, held, sizing.ROW_SECONDS * (rows - held))

    def _kept(self, key: str, request: Profiles) -> None:
        check_kept(key, request, self.realizations, self.cells)
        parameters, inputs = self._sampled(range(request.realizations))
        parameters["temperatures"] = expand(request.temperatures)
        states = request.realizations * len(parameters["temperatures"])
        rows, work = states * self.cells, 3.0 * states
        if isinstance(request, Spectra):
            energies = request.energies and expand(request.energies)
            parameters |= {"energies": energies, "cells": request.cells}
            count = len(energies) if energies else _DEFAULT_ENERGIES
            kept = {"all": self.cells, "sum": 1}.get(str(request.cells), len(request.cells))
            rows, work = states * count * kept, work * count
        seconds = 0.03 * states + work * self.system.state_seconds
        self._add(key, key, parameters, inputs, rows, seconds, self.system.memory)

    def _monte_carlo(self) -> None:
        if not (request := self.study.monte_carlo):
            return
        check_monte_carlo(self.system.parameters, self.cells)
        shared, inputs = self._sampled(range(1))
        shared |= {"sweeps": request.sweeps, "seed": self.study.ensemble.seed}
        runs = []
        for temperature in expand(request.temperatures):
            for scale in sorted(set(request.scales)):
                moves = 5 * request.sweeps * scale * self.system.particles
                seconds = 5 + moves * (9e-8 + 2e-10 * self.cells)
                name = f"blocks/monte_carlo-T{temperature!r}-M{scale}"
                parameters = shared | {"temperature": temperature, "scale": scale}
                needs = 250 * self.cells, seconds, self.system.memory
                job = self._add("monte_carlo", name, parameters, inputs, *needs)
                runs.append(job.as_input("run"))
        for table in ("monte_carlo", "monte_carlo_profiles"):
            self._add("validity", table, {"table": table}, runs, len(runs) * self.cells)


def _span(block: range) -> list[int]:
    return [block.start, block.stop]


def _block_name(family: str, block: range) -> str:
    return f"blocks/{family}-{block.start}-{block.stop}"
