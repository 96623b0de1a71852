"""Thermodynamics of a block of realizations at one entry of `temperatures`."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.observables.thermodynamics import reservations, thermodynamics
from fes_core.pipeline.stages.sampling import samples_of
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    for samples in samples_of(task):
        table = thermodynamics(samples, task.parameters["temperatures"])
        task.notes += reservations(table)
        yield table
