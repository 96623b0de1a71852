"""What the methods of `System` share: its samples, its checked requests and its DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from fes_core.api.plotting import frame
from fes_core.arrays import Columns, stack_rows
from fes_core.errors import warn
from fes_core.inputs.checking import argument, checked
from fes_core.inputs.estimates import BLOCK_ROWS
from fes_core.inputs.filling import emptiness_notes
from fes_core.inputs.kinds.geometries import geometry_table
from fes_core.inputs.laws import figure_parameters, region_parameters
from fes_core.inputs.resolve import resolve_system
from fes_core.inputs.section import Json, Positive
from fes_core.inputs.system import SystemConfig
from fes_core.inputs.whole_matrix import with_whole_matrix
from fes_core.inputs.written import plain
from fes_core.model.memory import Memory
from fes_core.observables.kelvin import with_kelvin
from fes_core.pipeline.result import Result, Temperate
from fes_core.pipeline.work import Work
from fes_core.readers.user_files import UserFiles

Keys = Mapping[str, Any]
Values = ArrayLike | str | Keys | Sequence[float | str | Keys]  # numbers, "300 K", and ranges
R = TypeVar("R", bound=Result)


class Prepared:
    """A resolved system, and the states that it has solved."""

    def _build(self, keys: Keys, folder: Path, memory_limit_gb: float) -> None:
        self._written = plain(with_whole_matrix({k: x for k, x in keys.items() if x is not None}))
        limit = argument(Positive, memory_limit_gb, "memory_limit_gb")
        system = resolve_system(SystemConfig.of(self._written), folder, UserFiles(), limit)
        # From here on, file names count from the working directory.
        self._system = replace(system, setting=system.setting._replace(folder=Path()))
        self._model, self._memory = system.model or system.medium.build(system.setting), Memory()
        self._quench: tuple[Result, Columns, Work] | None = None
        warn(system.notes)

    def _asked(self, result: type[R], **keys: Any) -> R:
        return checked(result, plain(keys), study=self._written).resolved(self._system)

    def _result(self, result: type[Result], mean: bool = False, **keys: Any) -> pd.DataFrame:
        asked = self._asked(result, **keys)
        return self._table(*self._rows(asked, mean), asked.shown(self._system))

    def _rows(self, asked: Result, mean: bool = False) -> tuple[Columns, Work]:
        system, rows = self._system, asked.cost(self._system).rows
        if isinstance(asked, Temperate):
            rows *= len(asked.rising)
            warn(emptiness_notes(system.depth, asked.rising))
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
        return Work(self._system.medium, setting, self._model, cells, memory=self._memory)

    def _sites(self, realization: int) -> Columns:
        kind, setting = self._system.medium.geometry, self._system.setting
        if not kind.varies:
            return geometry_table(setting.geometry)
        sites = kind.drawn(setting.files, realization, self._system.ensemble.seed)
        return geometry_table(sites, realization)

    def _table(
        self, columns: Columns, work: Work | None = None, shown: Json | None = None
    ) -> pd.DataFrame:
        system = self._system

        def companions(realization: int) -> dict[str, Columns]:
            cells = system.fields.table(system.setting, range(realization, realization + 1))
            return {"geometry": self._sites(realization), "first_cells": cells}

        notes, doubts = (work.notes, work.doubts) if work else ([], [])
        warn(notes + [doubt.text for doubt in doubts])
        units = {"units": system.units} if system.units else {}
        shown = figure_parameters(system.medium) | units | {"doubts": doubts} | (shown or {})
        shown |= region_parameters(system) if "cell" in columns else {}
        return frame(with_kelvin(columns, system.units), shown, companions)
