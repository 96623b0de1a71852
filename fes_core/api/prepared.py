"""What the methods of `System` share: its samples, its checked requests and its DataFrames."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from fes_core.api.tables import frame
from fes_core.arrays import Columns, stack_rows
from fes_core.digests import digest_of
from fes_core.errors import warn
from fes_core.inputs.checks.filling import emptiness_notes
from fes_core.inputs.estimates import BLOCK_ROWS
from fes_core.inputs.figure_parameters import figure_parameters, region_parameters
from fes_core.inputs.kinds.geometries import geometry_table
from fes_core.inputs.model_spec import Model
from fes_core.inputs.resolve import ResolvedSystem, resolve_system
from fes_core.inputs.schema.checking import argument, checked
from fes_core.inputs.schema.section import Json, Positive
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.whole_matrix import with_whole_matrix
from fes_core.inputs.schema.written import plain
from fes_core.model.solution_cache import SolutionCache
from fes_core.observables.kelvin import with_kelvin
from fes_core.pipeline.result import Result, TemperatureSweep
from fes_core.pipeline.work import Work
from fes_core.readers.user_files import UserFiles

Keys = Mapping[str, Any]
Values = ArrayLike | str | Keys | Sequence[float | str | Keys]  # numbers, "300 K", and ranges
R = TypeVar("R", bound=Result)


class Prepared:
    """A resolved system, and the states that it has solved."""

    _where = ""  # in a scan, the point that a note is about

    def _build(self, keys: Keys, folder: Path, memory_limit_gb: float) -> None:
        self._written = plain(with_whole_matrix({k: x for k, x in keys.items() if x is not None}))
        limit = argument(Positive, memory_limit_gb, "memory_limit_gb")
        system = resolve_system(SystemConfig.of(self._written), folder, UserFiles(), limit)
        # From here on, file names count from the working directory.
        self._system = replace(system, setting=system.setting._replace(folder=Path()))
        self._folder, self._cache = folder.absolute(), SolutionCache()
        self._quench: tuple[Result, Columns, Work] | None = None
        self._warn(system.notes)

    @cached_property
    def _model(self) -> Model:
        return self._system.model or self._system.spec.build(self._system.setting)

    def _varied(self, keys: Keys, where: str) -> Self:
        """A point of a scan. It holds no model, since a scan would hold a V for each point."""
        point = object.__new__(type(self))
        point._where = where
        point._build(keys, self._folder, self._system.memory_limit_gb)
        point._system = replace(point._system, model=None)
        return point

    def _afresh(self) -> Self:
        """A copy whose model and states are freed with it."""
        fresh = copy(self)
        fresh._cache = SolutionCache()
        return fresh

    def _warn(self, notes: Iterable[str]) -> None:
        warn(self._where + note for note in notes)

    def _asked(self, result: type[R], **keys: Any) -> R:
        return checked(result, plain(keys), study=self._written).resolved(self._system)

    def _result(self, result: type[Result], mean: bool = False, **keys: Any) -> pd.DataFrame:
        asked = self._asked(result, **keys)
        return self._table(*self._rows(asked, mean), asked.shown(self._system))

    def _rows(self, asked: Result, mean: bool = False) -> tuple[Columns, Work]:
        system, rows = self._system, asked.cost(self._system).rows
        if isinstance(asked, TemperatureSweep):
            rows *= len(asked.sorted_temperatures)
            self._warn(emptiness_notes(system.depth, asked.sorted_temperatures))
        work = self._work(asked.extent(system.ensemble.realizations), rows)
        parts = asked.all_rows(work)
        return asked.mean(system).of(parts) if mean else stack_rows(list(parts)), work

    def _work(self, realizations: int = 1, rows: int = 1) -> Work:
        """The first realizations, in parts that fit in memory if each gives so many rows."""
        fields, setting = self._system.fields, self._system.setting
        step = max(1, BLOCK_ROWS // 4 // max(rows, self._system.cells))
        blocks = (
            range(realizations)[start : start + step] for start in range(0, realizations, step)
        )
        cells = (fields.table(setting, block) for block in blocks)
        return Work(self._system.spec, setting, self._model, cells, cache=self._cache)

    def _table(
        self, columns: Columns, work: Work | None = None, shown: Json | None = None
    ) -> pd.DataFrame:
        system = self._system
        notes, doubts = (work.notes, work.doubts) if work else ([], [])
        self._warn(notes + [doubt.text for doubt in doubts])
        units = {"units": system.units} if system.units else {}
        shown = figure_parameters(system.spec) | units | {"doubts": doubts} | (shown or {})
        if "cell" in columns:  # tables of other cells must not pass for these once concatenated
            source = digest_of([system.spec.geometry.to_json(), system.fields.to_json()])
            shown |= region_parameters(system) | {"source": source}
        return frame(with_kelvin(columns, system.units), shown, partial(_companions, system))


def sites_of(system: ResolvedSystem, realization: int) -> Columns:
    kind, setting = system.spec.geometry, system.setting
    if not kind.varies:
        return geometry_table(setting.geometry)
    return geometry_table(kind.drawn(setting.files, realization, system.ensemble.seed), realization)


def _companions(system: ResolvedSystem, realization: int) -> dict[str, Columns]:
    cells = system.fields.table(system.setting, range(realization, realization + 1))
    return {"geometry": sites_of(system, realization), "first_cells": cells}
