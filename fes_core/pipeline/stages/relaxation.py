"""The relaxation of a block of realizations after a quench."""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.dynamics.reach import as_periodic
from fes_core.dynamics.relaxation import TABLES, relaxation
from fes_core.errors import SolveError, located
from fes_core.inputs.cell_fields import Fields, Potential
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.schema.ranges import PositiveNumbers, expand
from fes_core.inputs.schema.section import Positive, Section, key
from fes_core.inputs.schema.units import ENERGY, TEMPERATURE, Dimension
from fes_core.pipeline.hops import OfHops
from fes_core.pipeline.result import Cost, OfFirstRealizations
from fes_core.pipeline.work import Work
from fes_core.solve.equilibrium import equilibrium

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class Start(Section):
    temperature: Positive | None = key("k_B T before the quench.", None, TEMPERATURE)
    potential: Potential | None = key("The potential before it.", None, ENERGY)
    seed: int | None = None

    def check(self) -> None:
        if self.temperature is None and self.potential is None:
            raise ValueError("give the 'temperature' before the quench, the 'potential', or both")

    def resolved(self, system: "ResolvedSystem") -> Self:
        if not self.potential:
            return self
        fields = Fields(potential=self.potential).resolved(system.setting, system.ensemble.seed)
        start = replace(self, potential=fields.potential, seed=fields.seed)
        start.potentials(system.setting, range(1))  # this finds what is wrong in its files
        return start

    def potentials(self, setting: Setting, realizations: range) -> Array | None:
        """If they differ from those after the quench, as (cells, realizations)."""
        if not self.potential:
            return None
        table = Fields(potential=self.potential, seed=self.seed).table(setting, realizations)
        return table["potential"].reshape(len(realizations), -1).T


class Relaxation(OfHops, OfFirstRealizations):
    """What follows a quench of the temperature or the potential. Needs `hopping`."""

    name, is_steady, most_cells = "relaxation", False, 4096
    temperature: Positive = key("k_B T of the bath, after the quench.", of=TEMPERATURE)
    start: Start = key("The run begins from the equilibrium with these keys changed.")
    times: PositiveNumbers = key(
        "Numbers and ranges after the quench; with `units`, seconds.",
        of=Dimension("a time", time=1),
    )

    def resolved(self, system: "ResolvedSystem") -> Self:
        asked = super().resolved(system)
        with located("relaxation.start"):
            return replace(asked, start=self.start.resolved(system))

    def cost(self, system: "ResolvedSystem") -> Cost:
        cells, (_, fluxes, memory) = system.cells, super().cost(system)
        step = 1e-4 + system.spec.band.cost().step + fluxes + 3e-10 * cells**2
        seconds = system.solve_cost.cold_state + 300 * cells**0.5 * step + 5e-9 * cells**3
        return Cost(len(expand(self.times)) * cells, seconds, memory)

    def rows(self, work: Work) -> Iterator[Columns]:
        assert self.hopping
        geometry, times = work.setting.geometry, expand(self.times)
        hops, crossing = self.hops(geometry), self.hops(as_periodic(geometry))
        for sample in work.each_sample():
            (realization,), reach = sample.realizations, self.hopping.range
            # At a fixed μ the bath may have no equilibrium, though the relaxation has an end.
            with suppress(SolveError) if reach else nullcontext():
                final = equilibrium(sample, self.temperature)
                work.diagnostics.check(final)
                if not reach or geometry.periodic:
                    reach = crossing.reached(final, 0, work.diagnostics).range
            assert reach
            potential = self.start.potentials(work.setting, range(realization, realization + 1))
            if potential is not None and sample.interaction.offset is not None:
                potential = potential + sample.interaction.offset
            table, notes = relaxation(
                sample,
                hops.bonds(reach),
                self.temperature,
                times,
                self.start.temperature,
                potential,
            )
            work.note(notes)
            yield table | {"range": np.full(len(table["time"]), reach)}


run = Relaxation.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(Relaxation):
        blocks = study.blocks("relaxation", asked)
        for name, (by, columns) in TABLES.items():
            study.collect(name, blocks, by, columns)
        study.figure("relaxation", ["relaxation", "relaxation_rates"])
