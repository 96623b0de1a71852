"""A system at every combination of some of its numbers."""

import functools
import inspect
import json
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from fes_core.analyses.scan import joined
from fes_core.api.prepared import Prepared, Values
from fes_core.api.tables import columns_of, frame, origin_of
from fes_core.digests import digest_of
from fes_core.errors import InputError, SolveError, prefix_errors, warn
from fes_core.inputs.checks.scans import scan_notes
from fes_core.inputs.figure_parameters import common_parameters
from fes_core.inputs.schema.scan import key_labels, point_name, scan_points
from fes_core.inputs.schema.study import StudyConfig
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.written import plain
from fes_core.readers.text import suggest


class Scan:
    """A system at several points, with each method of `System` that gives a table.

    Such a table starts with a column for each scanned key, in the system's units.
    """

    def __init__(self, system: Prepared, values: Mapping[str, Values]) -> None:
        if not isinstance(values, Mapping) or not values:
            raise InputError("scan: give keys with their values, as in {'dos.width': [0, 1, 2]}")
        # A study must have temperatures, though here each method brings its own.
        unused = {"temperatures": "1 K" if "units" in system._written else 1}
        study = StudyConfig.of(system._written | unused | {"scan": plain(dict(values))})
        self._kind, self._labels = type(system), key_labels(study)
        self._points: list[tuple[dict[str, float], Prepared]] = []
        for point, varied in scan_points(study):
            keys = {key: x for key, x in varied.written.items() if key in SystemConfig.schema()}
            with prefix_errors(where := f"at {point_name(point)}"):
                self._points.append((point, system._varied(keys, f"{where}: ")))
        warn(scan_notes([(point, varied._system) for point, varied in self._points]))

    def __repr__(self) -> str:
        return f"<a scan of {', '.join(self._points[0][0])}, with {len(self._points):,} points>"

    def __dir__(self) -> list[str]:
        """Return the names of the system's methods that give a table."""
        methods = inspect.getmembers(self._kind, inspect.isfunction)
        tables = (name for name, x in methods if x.__annotations__.get("return") is pd.DataFrame)
        return [name for name in tables if not name.startswith("_")]

    def __getattr__(self, name: str) -> Callable[..., pd.DataFrame]:
        if name.startswith("_"):  # as when it is copied, before it has anything
            raise AttributeError(name)
        if name not in dir(self):
            raise AttributeError(f"a scan has no table {name!r}; {suggest(name, dir(self))}")
        method = getattr(self._kind, name)

        def at_every_point(*arguments: Any, **keys: Any) -> pd.DataFrame:
            tables = []
            for _, system in self._points:
                try:
                    tables.append(method(system._fresh_copy(), *arguments, **keys))
                except (InputError, SolveError) as error:
                    raise type(error)(f"{system._where}{error}") from None
            return self._joined(tables)

        return functools.wraps(method.__get__(self))(at_every_point)

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """Return the points' tables as one, which remembers each point's figure parameters."""
        # The key of a constant field, such as `dos`, is also a column of `cells`.
        names = {key: f"{key}.value" if key in tables[0] else key for key in self._points[0][0]}
        points = [{names[key]: x for key, x in point.items()} for point, _ in self._points]
        labels = {new: self._labels.get(x, x).replace(x, new, 1) for x, new in names.items()}
        origins = list(map(origin_of, tables))
        parameters = common_parameters(list(map(json.loads, origins))) | {"key_labels": labels}
        parameters |= {"keys": list(labels), "source": digest_of([origins, points])}
        rows = joined(points, list(map(columns_of, tables)))
        table = frame(origins[0].table, rows, parameters, None)
        origin_of(table).points = {tuple(points[i].values()): x for i, x in enumerate(origins)}
        return table
