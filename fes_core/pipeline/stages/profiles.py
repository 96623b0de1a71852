"""Particles in each cell."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fes_core.arrays import Columns
from fes_core.observables.averages import Averaging
from fes_core.observables.profiles import in_cells
from fes_core.pipeline.result import Cost, InCells
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class Profiles(InCells):
    """What each cell holds."""

    name, averaging = "profiles", Averaging(by=("temperature", "cell"))

    def cost(self, system: "ResolvedSystem") -> Cost:
        return Cost(system.cells)

    def rows(self, work: Work) -> Iterator[Columns]:
        return work.states(
            self.sorted_temperatures, in_cells, cell=np.arange(work.setting.geometry.count)
        )


run = Profiles.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(Profiles, average=False):
        study.whole(asked)
        study.figure("profiles", ["profiles", "geometry", "first_cells"])
    if (asked := study.asked(Profiles)) and asked.average:
        study.average("mean_profiles", study.blocks("mean_profiles", asked))
        tables = ["mean_profiles", "geometry"] + ["first_cells"] * bool(study.system.spec.bands)
        study.figure("mean_profiles", tables, module="profiles")
