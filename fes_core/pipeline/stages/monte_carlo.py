"""The microscopic model at one temperature and scale."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from fes_core.arrays import Columns
from fes_core.errors import InputError
from fes_core.inputs.section import Limits, key
from fes_core.pipeline.result import MOST_SIMULATED_CELLS, Cost, Simulation
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class MonteCarlo(Simulation):
    """The microscopic model of realization 0, beside FES. Fermions only."""

    name = "monte_carlo"
    sweeps: Annotated[int, Limits(ge=250)] = key(
        "Moves for each particle, in each of four chains.", 20_000
    )

    def resolved(self, system: "ResolvedSystem") -> Self:
        if system.medium.statistics != "fermi":
            raise InputError(
                "monte_carlo: only fermions can be simulated; remove this key for bosons"
            )
        if system.setting.space.endless or system.cells > MOST_SIMULATED_CELLS:
            raise InputError(
                f"monte_carlo: use a finite system of at most {MOST_SIMULATED_CELLS} cells"
            )
        return super().resolved(system)

    def cost(self, system: "ResolvedSystem") -> Cost:
        moves = 5 * self.sweeps * max(self.scales) * system.particles
        return Cost(250 * system.cells, 1 + moves * (6e-8 + 2e-10 * system.cells))

    def rows(self, work: Work) -> Iterator[Columns]:
        from fes_core.microscopic.monte_carlo.comparison import compare, reservations

        (sample,) = work.samples()
        for temperature, scale in self.runs():
            table = compare(sample, temperature, scale, self.sweeps, self.seed)
            work.note(reservations(table))
            yield table


run = MonteCarlo.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(MonteCarlo):
        runs = study.runs(asked)
        for name in ("monte_carlo", "monte_carlo_profiles"):
            rows = len(runs) * study.cells
            study.table("validity", {"table": name}, {"runs": runs}, rows, name=name)
        study.figure("validity", ["monte_carlo"])
