"""Thermodynamics of a block of realizations at one entry of `temperatures`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fes_core.arrays import Columns
from fes_core.observables.thermodynamics import reservations, thermodynamics
from fes_core.pipeline.sampling import samples_of
from fes_core.pipeline.task import Task

if TYPE_CHECKING:
    from fes_core.pipeline.planning.study import StudyPlan


def run(task: Task) -> Iterator[Columns]:
    for samples in samples_of(task):
        table = thermodynamics(samples, task.parameters["temperatures"])
        task.notes += reservations(table)
        yield table


def plan_study(study: "StudyPlan") -> None:
    from fes_core.observables.averages import ENSEMBLE

    blocks = study.blocks("solve", {}, study.config.temperatures)
    study.collect("thermodynamics", blocks, by=["temperature"])
    study.average("ensemble", blocks, ENSEMBLE)
    if not study.point:  # the scan's figure shows its points
        fixed_mu = study.config.filling.chemical_potential is not None
        study.figure("thermodynamics", ["ensemble"], {"fixed_mu": fixed_mu})
