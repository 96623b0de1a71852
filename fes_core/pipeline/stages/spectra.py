"""Quasiparticle spectra."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from fes_core.arrays import Columns
from fes_core.observables.spectra import spectra
from fes_core.pipeline.sampling import samples_of
from fes_core.pipeline.task import Task

if TYPE_CHECKING:
    from fes_core.pipeline.planning.study import StudyPlan


def run(task: Task) -> Iterator[Columns]:
    asked = task.parameters
    for samples in samples_of(task):
        table, notes = spectra(samples, asked["temperatures"], asked["energies"], asked["cells"])
        task.notes += notes
        yield table


def study_keys() -> dict[str, Any]:
    from fes_core.inputs.schema.study import Spectra

    return {"spectra": (Spectra | None, None)}


def plan_study(study: "StudyPlan") -> None:
    from fes_core.inputs.schema.checks import check_kept
    from fes_core.inputs.schema.ranges import expand

    if not (asked := study.config.spectra):
        return
    check_kept("spectra", asked, study.realizations, study.cells)
    temperatures, energies = expand(asked.temperatures), asked.energies and expand(asked.energies)
    states, levels = asked.realizations * len(temperatures), len(energies) if energies else 240
    cells = {"all": study.cells, "sum": 1}.get(str(asked.cells), len(asked.cells))
    grid = {"temperatures": temperatures, "energies": energies, "cells": asked.cells}
    study.table(
        "spectra",
        *study.sampled(range(asked.realizations), **grid),
        rows=states * levels * cells,
        seconds=states * (0.03 + 3 * levels * study.system.state_seconds),
        fix="set spectra.cells to a short list or to 'sum'",
    )
    study.figure("spectra", ["spectra", "first_cells"], {"statistics": study.config.statistics})
