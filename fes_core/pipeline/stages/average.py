"""Ensemble means and their standard errors, streamed over blocks."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.observables.averages import ensemble_average
from fes_core.pipeline.stages.inputs import states
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    yield ensemble_average(states(task))
