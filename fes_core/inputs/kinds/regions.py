"""The field `regions`, which has its own value in each named region."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError, prefix_errors
from fes_core.inputs.kinds.fields import (
    AmountField,
    ConstantField,
    Draw,
    FieldKind,
    LeafAmountField,
    LeafField,
)
from fes_core.inputs.kinds.tabular import Region, Setting, cells_in
from fes_core.inputs.schema.section import OUTER, Named, key
from fes_core.inputs.schema.units import Dimension
from fes_core.model.geometry import Geometry


class RegionsField(AmountField):
    """A number or a field for each region. Where regions overlap, the later one wins."""

    kind = "regions"
    needs_positions = True
    values: Named[LeafField] = key("A number or a field for each region, by its name.", of=OUTER)
    default: LeafField = key("The value outside these regions.", ConstantField(value=0.0), OUTER)
    regions: tuple[Region, ...] = ()  # the region of each of the `values`

    def leaves(self) -> Iterator[FieldKind]:
        return iter((self.default, *self.values))

    def parts(self, geometry: Geometry) -> Iterator[tuple[str, FieldKind, Array]]:
        yield ".default", self.default, ~cells_in(self.regions, geometry)
        covered = np.zeros(geometry.count, dtype=bool)
        for region, field in zip(self.regions[::-1], self.values[::-1], strict=True):
            inside = region.mask(geometry)
            yield f".values.{region.label}", field, inside & ~covered
            covered |= inside

    def refuse_negative(self) -> None:
        for field in self.leaves():
            if isinstance(field, LeafAmountField):
                field.refuse_negative()

    def resolved(self, name: str, setting: Setting, of: Dimension | None) -> Self:
        super().resolved(name, setting, of)
        if name not in ("potential", "edge"):
            for field in self.leaves():
                if not isinstance(field, LeafAmountField):
                    raise InputError(f"{name}: the kind {field.kind!r} is only for energies")
        with prefix_errors(f"{name}.values"):
            regions = tuple(setting.region(field.label) for field in self.values)
        values = tuple(field.resolved(name, setting, of) for field in self.values)
        default = self.default.resolved(name, setting, of)
        return replace(self, values=values, default=default, regions=regions)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        found = self.default.build(name, setting, draw)
        for region, field in zip(self.regions, self.values, strict=True):
            inside = region.mask(setting.geometry)
            found = np.where(inside, field.build(name, setting, draw), found)
        return found
