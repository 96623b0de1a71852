"""The ground states of a block of realizations."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from fes_core.arrays import Columns
from fes_core.errors import located
from fes_core.inputs.schema.section import Count, Json, Limits, key
from fes_core.microscopic.sites import check_whole_sites
from fes_core.microscopic.tables import AGREEING
from fes_core.pipeline.result import Cost, OfFirstRealizations
from fes_core.pipeline.simulation import OfParticles
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class GroundState(OfParticles, OfFirstRealizations):
    """The particles' own state of least energy, at a fixed N or μ. For `single_level`."""

    name, most_cells = "ground_state", 4096
    searches: Count = key("Independent searches in each round.", 20)
    sweeps: Annotated[int, Limits(ge=2)] = key(
        "Of a search in the last round. Rounds grow fourfold from 50, until five agree.", 3200
    )

    def resolved(self, system: "ResolvedSystem") -> Self:
        asked = super().resolved(system)
        with located(self.name):
            first = system.fields.table(system.setting, range(1), correlated=False)
            check_whole_sites(first["dos"], self.most_cells)
        return asked

    def cost(self, system: "ResolvedSystem") -> Cost:
        cells = system.cells
        sweeps = self.searches * min(1.4 * self.sweeps, 50 + (cells / 6) ** 2)
        seconds = sweeps * cells * (8e-8 + 6e-11 * cells) + 1e-7 * cells**2
        return Cost(cells, 0.01 + seconds, 1e8 + 50 * cells**2)

    def shown(self, system: "ResolvedSystem") -> Json:
        return {"agreeing": AGREEING}

    def rows(self, work: Work) -> Iterator[Columns]:
        from fes_core.microscopic.ground_state.search import ground_state

        for sample in work.each_sample():
            check_whole_sites(sample.dos, self.most_cells)
            table, notes = ground_state(sample, self.searches, self.sweeps, self.seed)
            work.note(notes)
            yield table


run = GroundState.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(GroundState):
        runs = study.blocks(asked.name, asked).jobs
        study.gather("ground_state", runs, asked.realizations)
        study.gather("ground_state_profiles", runs, asked.realizations)
        tables = ["ground_state", "ground_state_profiles", "geometry", "thermodynamics"]
        study.figure("ground_state", tables, asked.shown(study.system))
