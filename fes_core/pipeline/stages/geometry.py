"""The cells and their positions."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fes_core.arrays import Columns
from fes_core.inputs.kinds.geometries import GeometryKind, geometry_table
from fes_core.pipeline.jobs.task import Task

if TYPE_CHECKING:
    from fes_core.pipeline.planning.study import StudyPlan


def run(task: Task) -> Iterator[Columns]:
    asked = task.parameters
    kind = GeometryKind.from_json(asked["geometry"])
    if "realizations" not in asked:
        yield geometry_table(kind.build(task.files))
        return
    for one in range(*asked["realizations"]):
        yield geometry_table(kind.drawn(task.files, one, asked["seed"]), one)


def plan_study(study: "StudyPlan") -> None:
    kind, cells = study.system.spec.geometry, study.cells
    asked = {"geometry": kind.to_json()}
    if not kind.varies:
        study.table("geometry", asked, {}, cells)
        return
    every = {"realizations": [0, study.realizations], "seed": study.system.ensemble.seed}
    study.table("geometry", asked | every, {}, cells, 0.01 * study.realizations)
    # Other jobs read only the first, so that a larger ensemble leaves them up to date.
    study.tables["geometry"] = study.table("geometry", asked, {}, cells, name="blocks/geometry-0")
