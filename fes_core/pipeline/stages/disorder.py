"""Each cell's density of states and potential, for a block of realizations."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fes_core.arrays import Columns
from fes_core.inputs.cell_fields import Fields
from fes_core.pipeline.jobs.reading import setting_of
from fes_core.pipeline.jobs.task import Task

if TYPE_CHECKING:
    from fes_core.pipeline.planning.study import StudyPlan


def run(task: Task) -> Iterator[Columns]:
    realizations = range(*task.parameters["realizations"])
    yield Fields.from_json(task.parameters).table(setting_of(task), realizations)


def plan_study(study: "StudyPlan") -> None:
    blocks = study.cell_blocks(range(study.realizations))
    study.tables["first_cells"] = blocks.jobs[0]
    study.collect("cells", blocks)
