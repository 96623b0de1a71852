"""What the simulations of the particles themselves share."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Self

from fes_core.errors import InputError
from fes_core.inputs.kinds.bands import SingleLevelBand
from fes_core.inputs.schema.section import Count, Several, key
from fes_core.pipeline.result import Part, Result, TemperatureSweep

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem

MOST_SIMULATED_CELLS = 2000


class OfParticles(Result):
    needs_one_band = True
    most_cells: ClassVar[int] = MOST_SIMULATED_CELLS
    seed: int = 0

    def needs_sites(self) -> bool:
        """Whether each cell must have one level."""
        return True

    def resolved(self, system: "ResolvedSystem") -> Self:
        asked = super().resolved(system)
        if system.spec.statistics != "fermi":
            raise InputError(
                f"{self.name}: only fermions can be simulated; remove this key, or 'statistics'"
            )
        if system.setting.space.endless or system.cells > self.most_cells:
            raise InputError(f"{self.name}: use a finite system of at most {self.most_cells} cells")
        if self.needs_sites() and not isinstance(system.spec.band, SingleLevelBand):
            raise InputError(f"{self.name}: only the band single_level can be simulated; use it")
        return replace(asked, seed=system.ensemble.seed)


class Simulation(OfParticles, TemperatureSweep):
    """A run for each realization, temperature and scale."""

    scales: Several[Count] = key("Values of M, the number of sites for each state.", (1,))
    average: bool = key("Also the mean over the whole ensemble, with standard errors.", False)

    def extent(self, ensemble: int) -> int:
        return ensemble if self.average else 1

    def runs(self) -> Iterator[tuple[float, int]]:
        return itertools.product(self.sorted_temperatures, sorted(set(self.scales)))

    def parts(self, cells: int) -> list[Part]:
        return [Part(self.alone(*run), run[:1]) for run in self.runs()]

    def alone(self, temperature: float, scale: int) -> Self:
        return replace(self, temperatures=(temperature,), scales=(scale,))

    def replicas(self, system: "ResolvedSystem") -> float:
        """For estimates. Where mean field is glassy, the particles may need a ladder."""
        glassy = self.sorted_temperatures[0] < 0.2 * system.solve_cost.glassy_below
        return 1 + glassy * min(math.sqrt(max(self.scales) * system.particles) / 2, 40)
