"""Quasiparticle spectra."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, Self

from fes_core.arrays import Columns
from fes_core.errors import InputError
from fes_core.inputs.cell_fields import Fields
from fes_core.inputs.kinds.bands import SingleLevelBand
from fes_core.inputs.schema.ranges import Numbers, expand
from fes_core.inputs.schema.section import Index, Several, key
from fes_core.inputs.schema.units import ENERGY
from fes_core.observables.averages import Averaging
from fes_core.observables.spectra import MOST_DEFAULT_ENERGIES, default_grid, spectra
from fes_core.pipeline.result import Cost, InCells
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class Spectra(InCells):
    """Quasiparticle spectra in the Fermi, Bose and Wu formulations."""

    name, averaging = "spectra", Averaging(by=("temperature", "cell", "energy"))
    needs_one_band = True
    energies: Numbers | None = key(
        "Numbers and ranges; by default from the lowest level to 20 T above μ.", None, ENERGY
    )
    cells: Several[Index] | Literal["all", "sum"] = key(
        "'all', a list of cells, or their 'sum'.", "all"
    )
    fields: Fields | None = None  # for an average, whose default grid is that of realization 0

    def resolved(self, system: "ResolvedSystem") -> Self:
        if isinstance(system.spec.band, SingleLevelBand):
            raise InputError(
                "spectra: a single level has no range of energies over which to order "
                "quasiparticles; remove this key, or use a band of some width"
            )
        if isinstance(self.cells, tuple) and max(self.cells) >= system.cells:
            raise InputError(f"spectra.cells: cells are numbered from 0 to {system.cells - 1}")
        return replace(super().resolved(system), fields=system.fields if self.average else None)

    def sums_cells(self) -> bool:
        return self.cells == "sum"

    def cost(self, system: "ResolvedSystem") -> Cost:
        levels = len(expand(self.energies or ())) or MOST_DEFAULT_ENERGIES
        cells = {"all": system.cells, "sum": 1}.get(str(self.cells), len(self.cells))
        solve = system.solve_cost
        seconds = solve.seconds(self.sorted_temperatures[:1], 1) + solve.convex.of(
            levels, system.cells
        )
        return Cost(levels * cells, seconds)

    def all_rows(self, work: Work) -> Iterator[Columns]:
        grids = dict.fromkeys(self.sorted_temperatures, expand(self.energies or ()))
        if self.fields and not self.energies:
            cells = [self.fields.table(work.setting, range(1))]
            (first,) = next(replace(work, cells=cells).on_each_geometry()).samples()
            grids = {temperature: default_grid(first, temperature) for temperature in grids}
        for each in work.on_each_geometry():
            yield from self._on_grids(each, grids)

    def _on_grids(self, work: Work, grids: dict[float, list[float]]) -> Iterator[Columns]:
        for samples in work.samples():
            table, notes = spectra(samples, grids, self.cells, work.diagnostics)
            for realization, temperature, note in notes:
                where = "in the mean spectra at" if self.fields else f"realization {realization},"
                work.note([f"{where} temperature {temperature:g}: {note}"])
            yield table


run = Spectra.run


def plan_study(study: "StudyPlan") -> None:
    if asked := study.asked(Spectra, average=False):
        study.whole(asked, fix="set spectra.cells to a short list or to 'sum'")
        study.figure("spectra", ["spectra", "first_cells"])
    if (asked := study.asked(Spectra)) and asked.average:
        study.average("mean_spectra", study.blocks("mean_spectra", asked))
        study.figure("mean_spectra", ["mean_spectra"], module="spectra")
