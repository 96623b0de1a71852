"""The density of single-particle energies, in blocks, for its mean."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fes_core.arrays import Columns
from fes_core.inputs.schema.ranges import Numbers, expand
from fes_core.inputs.schema.section import key
from fes_core.inputs.schema.units import ENERGY
from fes_core.observables.averages import Averaging
from fes_core.observables.level_density import in_bins
from fes_core.pipeline.result import Cost, TemperatureSweep
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class LevelDensity(TemperatureSweep):
    """The mean density of single-particle energies, counted from μ."""

    name, averaging = "level_density", Averaging(by=("temperature", "energy"))
    energies: Numbers = key("The edges of the bins, from μ: numbers and ranges.", of=ENERGY)

    def check(self) -> None:
        if len(expand(self.energies)) < 2:
            raise ValueError("'energies' are the edges of the bins; give at least two")

    def cost(self, system: "ResolvedSystem") -> Cost:
        bins = len(expand(self.energies)) - 1
        return Cost(bins, system.solve_cost.cold_state + 1e-8 * bins * system.cells)

    def rows(self, work: Work) -> Iterator[Columns]:
        edges = np.array(expand(self.energies))
        centres = (edges[1:] + edges[:-1]) / 2
        return work.states(
            self.sorted_temperatures, lambda state: in_bins(state, edges), energy=centres
        )


run = LevelDensity.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(LevelDensity):
        study.average("level_density", study.blocks("level_density", asked))
        study.figure("level_density", ["level_density"])
