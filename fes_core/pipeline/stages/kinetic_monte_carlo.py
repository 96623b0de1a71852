"""The hopping particles themselves, at one temperature and scale."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from fes_core.arrays import Columns
from fes_core.dynamics.conductivity import in_si
from fes_core.errors import InputError
from fes_core.inputs.kinds.bands import SingleLevelBand
from fes_core.inputs.section import Count, Limits, Several, key
from fes_core.pipeline.hops import OfHops
from fes_core.pipeline.result import MOST_SIMULATED_CELLS, Cost, Simulation
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class KineticMonteCarlo(OfHops, Simulation):
    """The conductivity of realization 0's own particles, beside mean field. Needs `hopping`."""

    name, most_cells = "kinetic_monte_carlo", MOST_SIMULATED_CELLS
    scales: Several[Count] = key("Values of M, the number of sites for each state.", (1,))
    sweeps: Annotated[int, Limits(ge=1000)] = key(
        "Hops offered for each site, in each of four runs.", 100_000
    )

    def resolved(self, system: "ResolvedSystem") -> Self:
        asked = super().resolved(system)
        if not isinstance(system.medium.band, SingleLevelBand):
            raise InputError(f"{self.name}: only the band single_level can be simulated; use it")
        if round(min(self.scales) * system.particles) < 1:
            raise InputError(f"{self.name}.scales: {min(self.scales)} leaves no particle; raise it")
        return asked

    def cost(self, system: "ResolvedSystem") -> Cost:
        offers = 5 * self.sweeps * max(self.scales) * max(system.cells, 2 * system.particles)
        seconds = 3 + system.solve_cost.cold_state + offers * (2.5e-8 + 2e-11 * system.cells)
        return Cost(1, seconds, 1e8 + super().cost(system).memory)

    def rows(self, work: Work) -> Iterator[Columns]:
        from fes_core.microscopic.kinetic.comparison import compare, reservations

        hops, (sample,) = self.hops(work.setting.geometry), work.samples()
        for temperature, scale in self.runs():
            row = compare(sample, hops, work.doubter, temperature, scale, self.sweeps, self.seed)
            work.note(reservations(row))
            yield in_si(row, self.si, hops.dimension)


run = KineticMonteCarlo.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(KineticMonteCarlo):
        study.collect(asked.name, study.runs(asked))
        study.figure(asked.name, [asked.name], asked.shown(study.system))
