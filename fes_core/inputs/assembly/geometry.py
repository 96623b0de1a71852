"""The `geometry` section."""

import math

import numpy as np

from fes_core.arrays import Columns
from fes_core.errors import InputError
from fes_core.inputs.readers.user_files import Parameters, UserFiles
from fes_core.model.geometry import Geometry, Lattice, Points

AXES = ("x", "y", "z")


def declared_cells(section: Parameters) -> int | None:
    """The number of cells, if it is known without reading anything."""
    if section["kind"] == "points":
        return None
    return math.prod(section["shape"]) if "shape" in section else int(section.get("count", 1))


def build_geometry(section: Parameters, files: UserFiles) -> Geometry:
    if section["kind"] == "lattice":
        return Lattice(tuple(section["shape"]), section["boundary"] == "periodic")
    if section["kind"] != "points":
        return Points(np.empty((section.get("count", 1), 0)))
    data = files.data(section, "geometry", AXES[:1], AXES[1:], positional=False)
    if tuple(data.columns) != AXES[: len(data.columns)]:
        raise InputError(f"{data.source}: there is a column z but no y; add or rename one")
    return Points(np.stack(list(data.columns.values()), axis=1))


def geometry_table(geometry: Geometry) -> Columns:
    return {"cell": np.arange(geometry.count)} | dict(zip(AXES, geometry.positions.T, strict=False))


def restore_geometry(section: Parameters, table: Columns) -> Geometry:
    """The geometry that `geometry_table` stored."""
    if section["kind"] != "points":
        return build_geometry(section, UserFiles())
    return Points(np.stack([table[axis] for axis in AXES if axis in table], axis=1))
