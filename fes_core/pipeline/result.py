"""A result is one class: its keys, what it refuses, its cost, and the function that gives its rows.

A job and a method of `System` both call that function, each with `Work` of its own.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from fes_core.arrays import Columns, stack_rows
from fes_core.errors import InputError
from fes_core.inputs.model_spec import ModelSpec, truncation_notes
from fes_core.inputs.schema.ranges import PositiveNumbers, expand
from fes_core.inputs.schema.section import Count, Json, Section, key
from fes_core.inputs.schema.units import TEMPERATURE
from fes_core.observables.averages import Averaging
from fes_core.pipeline.jobs.reading import setting_of, windows
from fes_core.pipeline.jobs.task import Task
from fes_core.pipeline.work import Work, shared_model

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem

_SWEEP_CELLS = 10_000_000  # cells × temperatures of one realization in one job
_EXTENT = ("realizations", "average")  # these choose the jobs, and change none of them


class Cost(NamedTuple):
    """Of one realization at one temperature."""

    rows: int = 1
    seconds: float = 0.0  # or else those of a solve
    memory: float = 0.0  # beside the solver's own


class Part(NamedTuple):
    """What gets blocks of its own, and the temperatures that it solves."""

    asked: "Result"
    sweep: tuple[float, ...]


class Result(Section):
    """With a `name` it is a key of a study, and its docstring's first line is that key's help."""

    name: ClassVar[str] = ""
    needs_one_band: ClassVar[bool] = False
    averaging: ClassVar[Averaging] = Averaging()

    def resolved(self, system: "ResolvedSystem") -> Self:
        """Refuse a system that it cannot treat, and take from it what a job would not know."""
        if self.needs_one_band and system.spec.bands:
            raise InputError(
                f"{self.name or 'this'}: it is defined for one kind of particle, in one band; "
                "remove it, or use 'band' in place of 'bands'"
            )
        return self

    def mean(self, system: "ResolvedSystem") -> Averaging:
        return self.averaging

    def extent(self, ensemble: int) -> int:
        """For how many of the ensemble's realizations it is wanted."""
        return ensemble

    def cost(self, system: "ResolvedSystem") -> Cost:
        return Cost()

    def parts(self, cells: int) -> list[Part]:
        return [Part(self, (1.0,))]

    def shown(self, system: "ResolvedSystem") -> Json:
        """What its figure needs to know beside its table."""
        return {}

    def rows(self, work: Work) -> Iterator[Columns]:
        """On one geometry, in parts that hold whole realizations, in rising order."""
        raise NotImplementedError

    def all_rows(self, work: Work) -> Iterator[Columns]:
        return itertools.chain.from_iterable(map(self.rows, work.on_each_geometry()))

    def parameters(self) -> Json:
        return {name: value for name, value in self.to_json().items() if name not in _EXTENT}

    @classmethod
    def run(cls, task: Task) -> Iterator[Columns]:
        setting, asked = setting_of(task), task.parameters
        spec = ModelSpec.from_json(asked)
        model = shared_model(spec, setting)
        cells = map(stack_rows, windows(task, "cells", setting.geometry.count))
        work = Work(spec, setting, model, cells, task.notes, task.doubts)
        work.note(truncation_notes(model.interaction.truncation_error))
        keys = {key: x for key, x in asked.items() if key not in _EXTENT}
        return cls.from_json(keys).all_rows(work)


class TemperatureSweep(Result):
    temperatures: PositiveNumbers = key(
        "Numbers and ranges of k_B T. With `units`, each needs its unit, as in 300 K.",
        of=TEMPERATURE,
    )

    @property
    def sorted_temperatures(self) -> list[float]:
        return expand(self.temperatures)

    def parts(self, cells: int) -> list[Part]:
        """Each entry of the `temperatures`; a long one on a large system in several pieces."""
        longest = max(1, _SWEEP_CELLS // cells)
        entries = dict.fromkeys(tuple(expand([entry])) for entry in self.temperatures)
        pieces = (e[i : i + longest] for e in entries for i in range(0, len(e), longest))
        return [Part(replace(self, temperatures=sweep), sweep) for sweep in pieces]


class OfFirstRealizations(Result):
    realizations: Count = key("For how many realizations, from the first on.", 1)

    def resolved(self, system: "ResolvedSystem") -> Self:
        if self.realizations > system.ensemble.realizations:
            raise InputError(
                f"{self.name}.realizations: the ensemble has only "
                f"{system.ensemble.realizations}; lower it, or raise ensemble.realizations"
            )
        return super().resolved(system)

    def extent(self, ensemble: int) -> int:
        return self.realizations


class InCells(OfFirstRealizations, TemperatureSweep):
    average: bool = key("Also the mean over the whole ensemble, with standard errors.", False)

    def resolved(self, system: "ResolvedSystem") -> Self:
        if self.average and system.spec.geometry.varies and not self.sums_cells():
            raise InputError(
                f"{self.name}.average: with geometry.resample a cell is another site in each "
                "realization, so it has no mean; remove one of them"
                + ", or set cells: sum"
                * hasattr(self, "cells")
            )
        return super().resolved(system)

    def sums_cells(self) -> bool:
        return False

    def extent(self, ensemble: int) -> int:
        return ensemble if self.average else self.realizations
