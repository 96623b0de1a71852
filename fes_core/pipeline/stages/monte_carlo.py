"""The microscopic model at one temperature and scale."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.checks.monte_carlo.comparison import compare, reservations
from fes_core.pipeline.stages.sampling import samples_of
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    asked = task.parameters
    (sample,) = samples_of(task)
    table = compare(sample, asked["temperature"], asked["scale"], asked["sweeps"], asked["seed"])
    task.notes += reservations(table)
    yield table
