"""The hopping conductivity of a block of realizations."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fes_core.arrays import Columns
from fes_core.dynamics.conductivity import in_si, reservations
from fes_core.dynamics.reach import conductivity
from fes_core.observables.averages import Averaging
from fes_core.pipeline.hops import OfHops
from fes_core.pipeline.result import Cost, TemperatureSweep
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class Conductivity(OfHops, TemperatureSweep):
    """The hopping conductivity along x of each realization, and its mean. Needs `hopping`."""

    name, averaging = "conductivity", Averaging(typical=("conductivity",))

    def cost(self, system: "ResolvedSystem") -> Cost:
        bonds, fluxes, memory = super().cost(system)
        return Cost(1, system.solve_cost.cold_state + 2e-3 + fluxes + 1.5e-6 * bonds, memory)

    def rows(self, work: Work) -> Iterator[Columns]:
        hops = self.hops(work.setting.geometry)
        for table in work.states(
            self.sorted_temperatures, lambda x: conductivity(x, hops, work.diagnostics)
        ):
            work.note(reservations(table))
            yield in_si(table, self.si, hops.dimension)


run = Conductivity.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(Conductivity):
        blocks = study.blocks("conductivity", asked)
        shown = study.recorded["mean_conductivity"] = asked.shown(study.system)
        study.collect("conductivity", blocks, by=["temperature"])
        study.average("mean_conductivity", blocks)
        if not study.point:  # the scan's figure shows its points
            study.figure("conductivity", ["mean_conductivity"], shown)
