"""The microscopic model at one temperature and scale."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np

from fes_core.arrays import Columns
from fes_core.inputs.schema.ranges import Numbers, expand
from fes_core.inputs.schema.section import Limits, key
from fes_core.inputs.schema.units import ENERGY
from fes_core.microscopic.tables import reservations
from fes_core.pipeline.result import Cost
from fes_core.pipeline.simulation import Simulation
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class MonteCarlo(Simulation):
    """The particles themselves in equilibrium, beside FES. Fermions only."""

    name = "monte_carlo"
    sweeps: Annotated[int, Limits(ge=250)] = key(
        "Moves for each particle, in each of four chains.", 20_000
    )
    energies: Numbers | None = key(
        "The edges of bins, from μ, for the ensemble's level density at scale 1.", None, of=ENERGY
    )

    def check(self) -> None:
        if self.energies and len(expand(self.energies)) < 2:
            raise ValueError("'energies' are the edges of the bins; give at least two")
        if self.energies and 1 not in self.scales:
            raise ValueError("'energies' give the level density at scale 1; add it to 'scales'")

    def needs_sites(self) -> bool:
        return bool(self.energies)

    def extent(self, ensemble: int) -> int:
        return ensemble if self.energies else super().extent(ensemble)

    def alone(self, temperature: float, scale: int) -> Self:
        energies = self.energies if scale == 1 else None
        return replace(self, temperatures=(temperature,), scales=(scale,), energies=energies)

    def cost(self, system: "ResolvedSystem") -> Cost:
        moves = 10 * self.sweeps * max(self.scales) * system.particles * self.replicas(system)
        seconds = system.solve_cost.cold_state + moves * (3e-8 + 5e-11 * system.cells)
        rows = system.cells + len(expand(self.energies or ()))
        return Cost(rows, 0.1 + seconds, 1e8 + 1e5 * system.cells)

    def rows(self, work: Work) -> Iterator[Columns]:
        from fes_core.microscopic.monte_carlo.comparison import compare

        edges = np.array(expand(self.energies)) if self.energies else None
        for sample in work.each_sample():
            for temperature, scale in self.runs():
                table = compare(sample, temperature, scale, self.sweeps, self.seed, edges)
                work.note(reservations(table, "Monte Carlo is not equilibrated"))
                yield table


run = MonteCarlo.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(MonteCarlo):
        runs = study.blocks(asked.name, asked).jobs
        study.gather("monte_carlo", runs, 1)
        study.gather("monte_carlo_profiles", runs, 1)
        study.figure("validity", ["monte_carlo"])
        if asked.average:
            study.gather("mean_monte_carlo", runs, study.realizations)
            study.figure("mean_monte_carlo", ["mean_monte_carlo"], module=asked.name)
        if asked.energies:
            name = "monte_carlo_level_density"
            study.gather(name, [x for x in runs if "energies" in x.parameters], study.realizations)
            study.figure(name, [name], module="level_density")
