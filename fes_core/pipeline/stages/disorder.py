"""Each cell's density of states and potential, for a block of realizations."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.inputs.assembly.fields import cells_table
from fes_core.pipeline.stages.inputs import geometry_of
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    system = task.parameters
    realizations = range(*system["realizations"])
    yield cells_table(system, geometry_of(task), system.get("seed", 0), realizations, task.files)
