"""What the results of hopping share."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Self

from fes_core.dynamics.reach import Hops
from fes_core.errors import InputError, located
from fes_core.inputs.model_spec import Hopping
from fes_core.inputs.schema.section import Json
from fes_core.model.constants import UNIT_BALL
from fes_core.model.geometry import Geometry
from fes_core.pipeline.result import Cost, Result

if TYPE_CHECKING:
    from fes_core.inputs.resolve import ResolvedSystem

MOST_NEIGHBOURS = 10_000


class OfHops(Result):
    needs_one_band = True
    is_steady: ClassVar[bool] = True  # a current, which needs a periodic sample
    most_cells: ClassVar[int] = 0  # if it holds dense matrices
    hopping: Hopping | None = None
    si: Json | None = None  # the study's units

    def resolved(self, system: "ResolvedSystem") -> Self:
        from fes_core.inputs.estimates import check_memory

        with located(self.name):
            if system.spec.statistics != "fermi":
                raise InputError(
                    "the hopping rates are for fermions; remove this key for any other statistics"
                )
            if not system.setting.space.placed:
                raise InputError("hops need cells that have positions; use a lattice or points")
            if self.is_steady and not system.setting.geometry.periodic:
                raise InputError(
                    "no steady current flows through an open sample; use boundary: periodic"
                )
            if not system.hopping:
                raise InputError("it needs the key hopping, with its localization_length")
            if 0 < self.most_cells < system.cells:
                raise InputError(
                    f"it holds dense matrices, for at most {self.most_cells:,} cells; "
                    f"this system has {system.cells:,}, so make it smaller"
                )
            bonds, _, memory = OfHops.cost(self, system)
            check_memory(system.memory + memory, system.memory_limit_gb, f"about {bonds:,} bonds")
        return replace(super().resolved(system), hopping=system.hopping, si=system.units)

    def cost(self, system: "ResolvedSystem") -> Cost:
        """Of the fluxes alone, with a row for each bond, if the cells were spread evenly."""
        assert system.hopping
        (dimension, volume, cells, *_), reach = system.setting.space, system.hopping.range
        neighbours: float = min(cells, 100)
        if volume:
            usual = max(2 * volume ** (1 / dimension), 8 * system.hopping.localization_length)
            reach = reach or usual
            ball = UNIT_BALL[dimension] * min(reach, 1e100) ** dimension
            neighbours = min(ball / volume, math.inf if system.setting.geometry.periodic else cells)
        if neighbours > MOST_NEIGHBOURS:
            raise InputError(
                f"hopping.range gives each cell about {neighbours:.3g} neighbours, "
                f"over the limit of {MOST_NEIGHBOURS:,}; give a shorter one"
            )
        bonds, dense = round(cells * neighbours / 2), 80 * cells**2 * bool(self.most_cells)
        fluxes = bonds * system.spec.band.cost().flux
        return Cost(bonds, fluxes, 500 * bonds + dense)

    def shown(self, system: "ResolvedSystem") -> Json:
        from fes_core.inputs.figure_parameters import transport_parameters

        return transport_parameters(system)

    def hops(self, geometry: Geometry) -> Hops:
        assert self.hopping
        return Hops(geometry, **self.hopping.to_json())
