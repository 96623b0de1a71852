"""Named boxes, and the field that has a value in each."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError, located
from fes_core.inputs.kinds.fields import Amount, AnyAmount, AnyField, ConstantField, Draw, FieldKind
from fes_core.inputs.kinds.tabular import Region, Setting
from fes_core.inputs.schema.section import OUTER, Named, key
from fes_core.inputs.schema.units import Dimension


class RegionsField(AnyAmount):
    """A number or a field for each region. Where they overlap, the later one wins."""

    kind, needs_positions = "regions", True
    values: Named[FieldKind] = key("By the region's name.", of=OUTER)
    default: FieldKind = key("Everywhere else.", ConstantField(value=0.0), OUTER)
    regions: tuple[Region, ...] = ()  # of the values

    def leaves(self) -> Iterator[AnyField]:
        return iter((self.default, *self.values))

    def refuse_negative(self) -> None:
        for field in self.leaves():
            if isinstance(field, Amount):
                field.refuse_negative()

    def resolved(self, name: str, setting: Setting, of: Dimension | None) -> Self:
        super().resolved(name, setting, of)
        if name not in ("potential", "edge"):
            for field in self.leaves():
                if not isinstance(field, Amount):
                    raise InputError(f"{name}: the kind {field.kind!r} is only for energies")
        with located(f"{name}.values"):
            regions = tuple(setting.region(field.label) for field in self.values)
        values = tuple(field.resolved(name, setting, of) for field in self.values)
        default = self.default.resolved(name, setting, of)
        return replace(self, values=values, default=default, regions=regions)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        found = self.default.build(name, setting, draw)
        for region, field in zip(self.regions, self.values, strict=True):
            found = np.where(
                region.holds(setting.geometry), field.build(name, setting, draw), found
            )
        return found
