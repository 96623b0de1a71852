"""The hopping particles themselves, at one temperature and scale."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from fes_core.arrays import Columns
from fes_core.dynamics.conductivity import in_si
from fes_core.errors import InputError
from fes_core.inputs.schema.section import Limits, key
from fes_core.microscopic.tables import reservations
from fes_core.pipeline.hops import OfHops
from fes_core.pipeline.result import Cost
from fes_core.pipeline.simulation import Simulation
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan

_UNSETTLED = "the run is too short to be diffusive, or did not start in equilibrium"


class KineticMonteCarlo(Simulation, OfHops):
    """The conductivity of the particles themselves, beside mean field. Needs `hopping`."""

    name = "kinetic_monte_carlo"
    sweeps: Annotated[int, Limits(ge=1000)] = key(
        "A quarter of the hops offered for each site; up to 16 times more when cold.", 100_000
    )

    def resolved(self, system: "ResolvedSystem") -> Self:
        asked = super().resolved(system)
        if round(min(self.scales) * system.particles) < 1:
            raise InputError(f"{self.name}.scales: {min(self.scales)} leaves no particle; raise it")
        return asked

    def cost(self, system: "ResolvedSystem") -> Cost:
        offers = 5 * self.sweeps * max(self.scales) * max(system.cells, 2 * system.particles)
        each = (2.5e-8 + 2e-11 * system.cells) * min(self.replicas(system), 4)
        seconds = 0.5 + system.solve_cost.cold_state + offers * each
        return Cost(1, seconds, 1e8 + super().cost(system).memory)

    def rows(self, work: Work) -> Iterator[Columns]:
        from fes_core.microscopic.kinetic.comparison import compare

        hops = self.hops(work.setting.geometry)
        for sample in work.each_sample():
            for run in self.runs():
                row = compare(sample, hops, work.diagnostics, *run, self.sweeps, self.seed)
                work.note(reservations(row, _UNSETTLED))
                yield in_si(row, self.si, hops.dimension)


run = KineticMonteCarlo.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(KineticMonteCarlo):
        runs, shown = study.blocks(asked.name, asked).jobs, asked.shown(study.system)
        study.gather(asked.name, runs, 1)
        study.figure(asked.name, [asked.name], shown)
        if asked.average:
            mean = "mean_kinetic_monte_carlo"
            study.gather(mean, runs, study.realizations)
            study.figure(mean, [mean], shown, module=asked.name)
