"""What kinds share: the setting in which they are resolved and built, and columns of numbers."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np

from fes_core.arrays import Array, in_box
from fes_core.errors import InputError, located
from fes_core.inputs.kinds.file_units import choose_units, given_units
from fes_core.inputs.schema.section import Kind, Labelled, Limits, Several, key
from fes_core.inputs.schema.units import LENGTH, Dimension, Space, UnitSystem
from fes_core.model.geometry import Geometry, Points
from fes_core.readers.reading import Data
from fes_core.readers.text import suggest
from fes_core.readers.user_files import File, UserFiles

Span = Annotated[
    tuple[Annotated[float, Limits(gt=-math.inf, allow_inf_nan=True)], ...],
    Limits(min_length=2, max_length=2),
]


class Region(Labelled):
    """A box of cells, with low ≤ x < high along each axis that is given."""

    x: Span | None = key("[low, high).", None, LENGTH)
    y: Span | None = key("[low, high).", None, LENGTH)
    z: Span | None = key("[low, high).", None, LENGTH)

    def holds(self, geometry: Geometry) -> Array:
        return in_box(geometry.positions, (self.x, self.y, self.z))


class Setting(NamedTuple):
    """A geometry has no need of the next two, and a job none of those after them."""

    files: UserFiles
    geometry: Geometry = Points(np.empty((0, 0)))
    space: Space = Space(0, None, 0)
    units: UnitSystem | None = None
    folder: Path = Path()  # from which file names count
    regions: tuple[Region, ...] = ()
    mass: float | None = None  # in electron masses, where the one band is parabolic

    def kinetic(self, name: str, instead: str) -> float:
        """ħ²/2m, for the key `name`."""
        if not (self.units and self.mass):
            raise InputError(
                f"{name}: it needs 'units' and the mass of a parabolic 'band'; give them, or "
                f"{instead!r} in its place"
            )
        return self.units.kinetic(self.mass)

    def region(self, name: str) -> Region:
        known = {region.label: region for region in self.regions}
        if name not in known:
            hint = suggest(name, known) if known else "add the key 'regions'"
            raise InputError(f"there is no region {name!r}; {hint}")
        return known[name]


class Tabular(Kind):
    """Columns of numbers, either in a file or in the config itself."""

    lists: ClassVar[tuple[str, ...]] = ()
    other_lists: ClassVar[tuple[str, ...]] = ()
    file_keys: ClassVar[tuple[str, ...]] = ()
    file: File | None = key("Its path, from the config's folder.", None)
    decimal: Literal[".", ","] | None = key(
        "The decimal mark, where the file leaves it in doubt.", None
    )
    unit: Several[str] | None = key(
        "The unit of the file's numbers; a list if its columns differ in dimension.", None
    )
    factors: Mapping[str, float] | None = None  # from each column's own unit to the study's

    def check(self) -> None:
        given = {name for name in self.schema() if getattr(self, name) is not None}
        listed = given & {*self.lists, *self.other_lists}
        if (listed and self.file) or not (self.file or (listed and listed >= set(self.lists))):
            other = f", or else {' and '.join(map(repr, self.lists))}" if self.lists else ""
            raise ValueError(f"give 'file'{other}")
        if listed and (unused := given & {"unit", *self.file_keys}):
            raise ValueError(f"{min(unused)!r} applies to a file; remove it, or give 'file'")

    def read(self, name: str, files: UserFiles) -> Data:
        """The columns as they stand. `name` is the key that holds this section."""
        if self.file:
            return files.table(self.file, self.lists, self.other_lists, self.decimal)
        lists = {column: getattr(self, column) for column in (*self.lists, *self.other_lists)}
        columns = {column: np.array(x, dtype=float) for column, x in lists.items() if x}
        if len(set(map(len, columns.values()))) > 1:
            raise InputError(f"{name}: make {', '.join(columns)} equally long")
        return Data(columns, name)

    def data(self, name: str, files: UserFiles) -> Data:
        """The columns in the study's units."""
        data = self.read(name, files)
        return replace(data, columns={c: x * self.factor(c) for c, x in data.columns.items()})

    def factor(self, column: str) -> float:
        return (self.factors or {}).get(column, 1.0)

    def registered(self, name: str, setting: Setting) -> Self:
        """With its file named by content."""
        if not self.file:
            return self
        with located(f"{name}.file"):
            path = setting.folder / Path(self.file.name).expanduser()
            return replace(self, file=setting.files.register(path))

    def with_factors(self, name: str, setting: Setting, of: Dimension | None = None) -> Self:
        """`registered`, with the units of its file. A column called `name` is `of`."""
        section, factors = self.registered(name, setting), {}
        if self.unit and not setting.units:
            raise InputError(f"{name}.unit: it needs the key 'units', to convert the file to")
        if not (section.file and (units := setting.units)):
            return section
        data = section.read(name, setting.files)
        known = {column: self.dimension_of(column, {}) for column in self.schema()} | {name: of}
        dimensions = {column: found for column in data.columns if (found := known.get(column))}
        with located(f"{name}.unit"):
            given = given_units(self.unit or (), dimensions, units)
        stated = section.stated_units(data, setting.files)
        chosen, doubts = choose_units(replace(data, units=stated), given, dimensions, units)
        for column, unit in chosen.items():
            with located(where := f"{data.source}, column {column}"):
                factor = units.factor(unit, dimensions[column], where)
            factors[column] = units.amount(factor, setting.space)
        setting.files.notes.extend(doubts)
        if others := [f"{c} in {unit}" for c, unit in chosen.items() if unit != data.units.get(c)]:
            setting.files.readings.append(f"{data.source}: {', '.join(others)}")
        return replace(section, factors=factors)

    def stated_units(self, data: Data, files: UserFiles) -> dict[str, str]:
        return data.units
