"""Thermodynamics of a block of realizations at one entry of `temperatures`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from fes_core.arrays import Columns
from fes_core.inputs.schema.section import key
from fes_core.observables.averages import ENSEMBLE, Averaging
from fes_core.observables.compressibility import compressibility
from fes_core.observables.thermodynamics import state_functions
from fes_core.pipeline.result import TemperatureSweep
from fes_core.pipeline.work import Work
from fes_core.solve.equilibrium import Equilibrium

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


def per_volume(cells: int, volume: float | None) -> Averaging:
    """With holes N may be 0, so the means are for a unit volume, or else for a cell."""
    return replace(ENSEMBLE, volume=cells * (volume or 1))


class Thermodynamics(TemperatureSweep):
    averaging = ENSEMBLE
    compressibility: bool = key("Add (∂N/∂μ)_T.", False)

    def mean(self, system: "ResolvedSystem") -> Averaging:
        _, volume, cells, *_ = system.setting.space
        return per_volume(cells, volume) if system.spec.bands else self.averaging

    def rows(self, work: Work) -> Iterator[Columns]:
        return work.states(self.sorted_temperatures, self._totals)

    def _totals(self, state: Equilibrium) -> Columns:
        extra = {"compressibility": compressibility(state)} if self.compressibility else {}
        return state_functions(state) | extra


run = Thermodynamics.run


def plan_study(study: "StudyPlan") -> None:
    config = study.config
    asked = Thermodynamics(temperatures=config.temperatures, compressibility=config.compressibility)
    blocks = study.blocks("solve", asked)
    study.collect("thermodynamics", blocks, by=["temperature"])
    study.average("ensemble", blocks)
    if not study.point:  # the scan's figure shows its points
        study.figure("thermodynamics", ["ensemble"])
