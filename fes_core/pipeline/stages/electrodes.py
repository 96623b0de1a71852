"""The charge and capacitance of each electrode, for a block of realizations."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np

from fes_core.arrays import Columns
from fes_core.errors import InputError
from fes_core.inputs.schema.section import Json
from fes_core.model.constants import ELEMENTARY_CHARGE
from fes_core.model.interactions.poisson import Poisson
from fes_core.observables.averages import Averaging
from fes_core.pipeline.result import Cost, TemperatureSweep
from fes_core.pipeline.work import Work
from fes_core.solve.equilibrium import Equilibrium

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem
    from fes_core.pipeline.planning.study import StudyPlan


class Electrodes(TemperatureSweep):
    averaging = Averaging(by=("temperature", "electrode", "voltage"))
    voltages: tuple[float, ...] = ()
    joule: float | None = None  # in the study's unit of energy, if it has one

    def resolved(self, system: "ResolvedSystem") -> Self:
        if not system.spec.metals:
            raise InputError("electrodes: this system has none; add that key")
        voltages = tuple(electrode.voltage for electrode in system.spec.metals)
        return replace(self, voltages=voltages, joule=system.units.get("joule"))

    def cost(self, system: "ResolvedSystem") -> Cost:
        return Cost(len(self.voltages))

    def shown(self, system: "ResolvedSystem") -> Json:
        """Each electrode's surface, in the square of the study's unit of length."""
        model, lattice = system.model, system.setting.geometry
        poisson = model.interaction if model else system.spec.interaction.build(system.setting)
        assert isinstance(poisson, Poisson)
        areas = poisson.surfaces * getattr(lattice, "spacing", 1) ** 2
        return {
            "areas": {x.name: float(area) for x, area in zip(poisson.metals, areas, strict=True)}
        }

    def rows(self, work: Work) -> Iterator[Columns]:
        poisson = work.model.interaction
        assert isinstance(poisson, Poisson)
        coulomb, farad = (
            (ELEMENTARY_CHARGE, ELEMENTARY_CHARGE**2 / self.joule) if self.joule else (1.0, 1.0)
        )

        def read(state: Equilibrium) -> Columns:
            slopes = state.point.response.number_slope / state.point.response.field_slope
            return {
                "voltage": np.array(self.voltages)[:, None],
                "charge": -coulomb * poisson.induced(state.hartree),
                "capacitance": farad * np.stack([poisson.capacitances(x) for x in slopes.T], 1),
                "unique": state.unique,
            }

        return work.states(
            self.sorted_temperatures, read, electrode=np.array([x.name for x in poisson.metals])
        )


run = Electrodes.run


def plan_study(study: "StudyPlan") -> None:
    if study.system.spec.metals:
        asked = Electrodes(temperatures=study.config.temperatures).resolved(study.system)
        blocks = study.blocks("electrodes", asked)
        shown = asked.shown(study.system)
        study.recorded |= {"electrodes": shown, "mean_electrodes": shown}
        study.collect("electrodes", blocks, by=["temperature", "electrode"])
        study.average("mean_electrodes", blocks)
        if not study.point:  # the scan's figure shows its points
            study.figure("electrodes", ["mean_electrodes"], shown)
