"""The keys of a field's file, and the positions of its rows in the sample."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from fes_core.arrays import Array
from fes_core.inputs.kinds.tabular import Setting, Tabular
from fes_core.inputs.schema.section import Count, PerAxis, key
from fes_core.inputs.schema.units import LENGTH
from fes_core.readers.reading import Data
from fes_core.readers.user_files import UserFiles

if TYPE_CHECKING:
    from fes_core.readers.tables.field_table import FieldTable


class FieldFile(Tabular):
    """A file with one column of values, and any coordinates that place them."""

    column: Count | str | None = key(
        "The column to read: a heading, or a number from 1. Default: the key's name.",
        None,
    )
    origin: PerAxis[float] | None = key(
        "The position in the sample from which the file's coordinates count.", None, LENGTH
    )
    axes: Mapping[str, int] | None = None  # the sample's axis of each coordinate that is used
    interpolation: Literal["linear", "logarithmic"] | None = None  # None if each cell has its row

    def read(self, name: str, files: UserFiles) -> "FieldTable":
        from fes_core.readers.tables.field_table import field_reading

        assert self.file
        return files.read(self.file, field_reading, name, self.column, self.decimal)

    def rows_and_cells(self, data: Data, setting: Setting) -> tuple[Array, Array]:
        """Return the positions of the file's rows and of the cells, along the file's axes."""
        assert self.axes
        origin, positions = (*(self.origin or ()), 0, 0, 0), setting.geometry.positions
        rows = [data.columns[column] + origin[axis] for column, axis in self.axes.items()]
        cells = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
        return np.transpose(rows), cells[:, list(self.axes.values())]
