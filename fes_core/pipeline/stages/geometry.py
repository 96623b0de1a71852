"""The cells and their positions."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.inputs.assembly.geometry import build_geometry, geometry_table
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    yield geometry_table(build_geometry(task.parameters["geometry"], task.files))
