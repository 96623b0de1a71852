"""Tables as DataFrames that know where they came from."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import pandas as pd

from fes_core.arrays import Columns

Companions = Callable[[int], dict[str, Columns]]  # the geometry, and one realization's cells


class Origin(str):
    """A figure's parameters as JSON. Pandas copies, compares and saves it as it does any text.

    So a concatenation keeps it only where all parts have the same.
    """

    companions: Companions | None = None
    points: dict[tuple[float, ...], "Origin"] = {}  # of a scan, by the values of its keys

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str.__str__(self),)


def frame(table: Columns, shown: dict[str, Any], companions: Companions | None) -> pd.DataFrame:
    result, origin = pd.DataFrame(table), Origin(json.dumps(shown))
    origin.companions, result.attrs["fes"] = companions, origin
    return result


def origin_of(table: pd.DataFrame) -> Origin:
    origin = table.attrs.get("fes", "{}")
    return origin if isinstance(origin, Origin) else Origin(origin)


def columns_of(table: pd.DataFrame) -> Columns:
    return {str(name): table[name].to_numpy() for name in table}


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """A table that the workflow wrote, checked against its content hash."""
    from fes_core.pipeline.storage.context import stored_context
    from fes_core.pipeline.storage.table_files import read_columns

    columns = read_columns(Path(path))
    return frame(columns, *stored_context(Path(path).absolute(), columns))
