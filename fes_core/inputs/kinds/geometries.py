"""The kinds of `geometry`."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError
from fes_core.inputs.kinds.tabular import Setting, Tabular
from fes_core.inputs.schema.section import (
    Count,
    Index,
    Kind,
    Limits,
    NonNegative,
    PerAxis,
    Positive,
    Section,
    Several,
    key,
)
from fes_core.inputs.schema.units import LENGTH, Space
from fes_core.model.geometry import Geometry, Lattice, Points, spanned
from fes_core.model.random_sites import random_sites
from fes_core.readers.reading import Data
from fes_core.readers.user_files import UserFiles

if TYPE_CHECKING:
    from fes_core.readers.structures.positions import Structure

AXES = ("x", "y", "z")
Boundary = Literal["periodic", "open"]


class GeometryKind(Kind):
    @property
    def varies(self) -> bool:
        """Each realization has its own positions."""
        return False

    def resolved(self, setting: Setting) -> Self:
        return self

    @property
    def space(self) -> Space:
        raise NotImplementedError

    def build(self, files: UserFiles) -> Geometry:
        return Points(np.empty((self.space.cells, 0)))

    def drawn(self, files: UserFiles, realization: int, seed: int) -> Geometry:
        """That of one realization, in the ensemble of this seed."""
        return self.build(files)

    def restored(self, table: Columns) -> Geometry:
        """What `build` gave, from its `geometry_table` and without a file."""
        return self.build(UserFiles())


class LatticeGeometry(GeometryKind):
    """A box of cubic cells, numbered in C order."""

    kind = "lattice"
    shape: PerAxis[Count] = key("Cells along each of 1 to 3 axes.")
    boundary: Boundary = key("Whether the box repeats.", "periodic")
    spacing: Positive = key("The side of a cell.", 1.0, LENGTH)

    @property
    def space(self) -> Space:
        return Space(len(self.shape), self.spacing ** len(self.shape), math.prod(self.shape))

    def build(self, files: UserFiles) -> Geometry:
        return Lattice(self.shape, self.boundary == "periodic", self.spacing)


class CellsGeometry(GeometryKind):
    """Cells with no positions, so V is a matrix."""

    kind = "cells"
    count: Count = key("How many.")

    @property
    def space(self) -> Space:
        return Space(0, None, self.count, placed=False)


class Atoms(Section):
    """An `ase.Atoms` as plain data, in ångström."""

    symbols: Several[str] = key("Each atom's element.")
    positions: Several[Several[float]] = key("Three coordinates for each atom.")
    cell: Several[Several[float]] = key("Three lattice vectors.")
    pbc: PerAxis[bool] = key("Whether each of them is a period.")

    def to_ase(self) -> Any:
        import ase

        try:
            return ase.Atoms(**self.to_json())
        except (KeyError, ValueError) as error:
            raise InputError(
                f"geometry.atoms: ASE refuses them ({error}); give an ase.Atoms"
            ) from None


class PointsGeometry(GeometryKind, Tabular):
    """Cells at given positions: a table, or a structure file."""

    kind = "points"
    lists, other_lists, file_keys = AXES[:1], AXES[1:], ("species", "frame")
    x: Several[float] | None = key("First coordinates, in place of a file.", None, LENGTH)
    y: Several[float] | None = key("Second coordinates.", None, LENGTH)
    z: Several[float] | None = key("Third coordinates.", None, LENGTH)
    atoms: Atoms | None = key("From Python, an ase.Atoms in place of a file.", None)
    species: Several[str] | None = key("The elements to keep from a structure file.", None)
    frame: int | None = key("Which frame, from 0; by default the last.", None)
    boundary: Boundary = key("Periodic takes the file's cell, or `box`.", "open")
    box: PerAxis[Positive] | None = key("The periods along the first axes.", None, LENGTH)
    vectors: tuple[tuple[float, ...], ...] = ()  # the periods, as rows
    count: int = 0

    def check(self) -> None:
        if not self.atoms:
            return super().check()
        if others := [x for x in (*AXES, "file", "frame", "unit") if getattr(self, x) is not None]:
            raise ValueError(f"{others[0]!r} does not go with 'atoms'; remove one of them")

    def read(self, name: str, files: UserFiles) -> "Structure":
        from fes_core.readers.structures.positions import bare_points, from_atoms, read_structure

        if self.file:
            return read_structure(files, self.file, self.decimal, self.species, self.frame)
        if self.atoms:
            return from_atoms(self.atoms.to_ase(), f"{name}.atoms", self.species or ()).value
        return bare_points(super().read(name, files))

    def stated_units(self, data: Data, files: UserFiles) -> dict[str, str]:
        """One unit serves all axes, as in the header x, y, z/nm."""
        stated = set(data.units.values())
        if self.unit and stated == {"angstrom"}:  # in an xyz file, that is only a custom
            return {}
        return dict.fromkeys(data.columns, stated.pop()) if len(stated) == 1 else data.units

    def resolved(self, setting: Setting) -> Self:
        from fes_core.inputs.kinds.point_sets import angstrom_factors, crowding_notes, periods_of

        points, notes = self.with_factors("geometry", setting), setting.files.notes
        data = points.read("geometry", setting.files)
        angstrom = setting.units.convert(1.0, "angstrom", LENGTH) if setting.units else 1.0
        if self.unit and data.unit_is_fixed:
            raise InputError(f"geometry.unit: the format of {data.source} fixes it; remove the key")
        if data.is_atomic and not points.factors:  # an ase.Atoms, or a study without units
            points = replace(points, factors=angstrom_factors(data, angstrom, notes))
        positions = _positions(points.data("geometry", setting.files).columns)
        periods = np.empty((0, positions.shape[1]))
        if self.boundary == "periodic":
            periods = periods_of(data, positions, self.box, points.factor("x"), notes)
        elif self.box:
            raise InputError("geometry.box: open points have no box; add boundary: periodic")
        elif any(data.periodic):
            notes.append(f"{data.source} is periodic, but is taken as open; see 'boundary'")
        if data.is_atomic:
            notes += crowding_notes(data.source, positions / angstrom, periods / angstrom)
        is_level = not periods[:, len(periods) :].any()  # it lies along x, or in the xy plane
        if len(periods) and is_level and not Points(positions, periods, True).thickness:
            periods = periods[:, : len(periods)]
        return replace(points, count=len(positions), vectors=tuple(map(tuple, periods.tolist())))

    @property
    def space(self) -> Space:
        return _in_box(np.array(self.vectors), self.count)

    def build(self, files: UserFiles) -> Geometry:
        """A flat sheet or a chain drops the coordinates that are the same for all its points."""
        columns = self.data("geometry", files).columns
        kept = AXES[: len(self.vectors[0]) if self.vectors else len(columns)]
        return self.restored({axis: columns[axis] for axis in kept})

    def restored(self, table: Columns) -> Geometry:
        box = np.array(self.vectors) if self.vectors else None
        return Points(_positions(table), box, self.boundary == "periodic")


class RandomGeometry(GeometryKind):
    """Sites at random in a box."""

    kind = "random"
    count: Count = key("How many.")
    box: PerAxis[Positive] = key("Its 1 to 3 sides.", of=LENGTH)
    min_distance: NonNegative = key("No two sites are closer.", 0.0, LENGTH)
    boundary: Boundary = key("Whether the box repeats.", "periodic")
    seed: Index = key("Of the positions alone.", 0)
    resample: bool = key("Each realization has its own sites.", False)

    @property
    def varies(self) -> bool:
        return self.resample

    @property
    def space(self) -> Space:
        return _in_box(np.diag(self.box), self.count)

    def build(self, files: UserFiles) -> Geometry:
        return self.drawn(files, 0, 0)

    def drawn(self, files: UserFiles, realization: int, seed: int) -> Geometry:
        """Realization 0 has the sites that all have without `resample`."""
        sides, periodic = np.array(self.box), self.boundary == "periodic"
        stream = (realization, seed) if realization and self.resample else ()
        return random_sites(self.count, sides, self.min_distance, periodic, self.seed, stream)

    def restored(self, table: Columns) -> Geometry:
        return Points(_positions(table), np.diag(self.box), self.boundary == "periodic")


class HomogeneousGeometry(GeometryKind):
    """A unit volume of the infinite uniform system."""

    kind = "homogeneous"
    dimension: Annotated[int, Limits(ge=1, le=3)] = key("1, 2 or 3.")

    @property
    def space(self) -> Space:
        return Space(self.dimension, 1.0, 1, placed=False, endless=True)


def geometry_table(geometry: Geometry, realization: int | None = None) -> Columns:
    rows = {"cell": np.arange(geometry.count)} | dict(zip(AXES, geometry.positions.T, strict=False))
    if realization is None:
        return rows
    return {"realization": np.full(geometry.count, realization)} | rows


def _positions(table: Columns) -> Array:
    return np.stack([table[axis] for axis in AXES if axis in table], axis=1)


def _in_box(box: Array, count: int) -> Space:
    return Space(len(box), spanned(box) / count if len(box) else None, count)
