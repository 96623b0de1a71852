"""Ensemble means and their standard errors, streamed over blocks."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.pipeline.stages.inputs import states
from fes_core.pipeline.task import Task
from fes_core.solve.ensemble import ensemble_average


def run(task: Task) -> Iterator[Columns]:
    yield ensemble_average(states(task))
