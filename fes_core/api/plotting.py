"""The standard figure of a table, of several, or of one column."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from fes_core.arrays import Columns
from fes_core.errors import InputError, warn
from fes_core.inputs.figure_parameters import in_common
from fes_core.observables.averages import Averaging
from fes_core.observables.diagnostic import Diagnostic, strongest
from fes_core.pipeline.stages.conductivity import Conductivity
from fes_core.pipeline.stages.scan import joined
from fes_core.pipeline.stages.solve import Thermodynamics, per_volume
from fes_core.readers.text import suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fes_core.api.parts import Part

Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]
Order = tuple[str, dict[str, Columns], dict[str, Any]]  # a figure, its tables and its parameters

_OF_A_SCAN = {"thermodynamics": "scan", "electrodes": "electrodes", "conductivity": "conductivity"}


def plot(
    table: Table | Sequence[Table] | Mapping[Any, Table],
    column: str | None = None,
    *,
    ax: "Axes | None" = None,
    distribution: bool = False,
) -> "Figure":
    """The standard figure of a table that `System` returned or the workflow wrote.

    Args:
        table: A DataFrame, some of its rows, or a file's path. A list of these is drawn together,
            and so is a dict, whose keys name them.
        column: Draw only this one, such as "heat_capacity".
        ax: Your own axes to draw that column into, in your own style.
        distribution: Show how totals are distributed over the realizations, and not their mean.

    Without `ax` the figure is not one of pyplot's: show it in a notebook, or call its `savefig`.
    No setting of matplotlib changes.
    """
    from fes_core.api.parts import named_tables, parts_of
    from fes_core.figures.render import draw_figure, draw_into, themed

    if ax is not None and column is None:
        raise InputError(
            "ax: it takes one panel; name its column, as in plot(table, 'energy', ax=ax)"
        )
    named = named_tables(table)
    name = _figure_of(list(named.values()), needed=not (column or distribution))
    parts = [part for pair in named.items() for part in parts_of(*pair)]
    column = column and _checked_column(column, parts)
    is_standard = not (column or distribution or isinstance(table, list | tuple | Mapping))
    if distribution:
        _check_totals(parts)
    elif name in _OF_A_SCAN or not is_standard or len(parts) > 1:
        parts = [_averaged(part, as_totals=bool(column)) for part in parts]
    shown = in_common([part.shown for part in parts])
    shown["doubts"] = strongest(
        Diagnostic(*x) for part in parts for x in part.shown.get("doubts", ())
    )
    own = is_standard and _own_figure(name, parts, list(named[""]))
    name, tables, parameters = own or _as_members(
        "distributions" if distribution else "together", parts
    )
    module, parameters = f"fes_core.figures.{name}", shown | parameters
    try:
        if ax is not None and column:
            warn(text for *_, text in parameters["doubts"])  # there is no room for a footnote
            return draw_into(ax, module, tables, parameters, column)
        with themed():
            figure = draw_figure(module, tables, parameters | {"columns": column and [column]})
            figure.draw_without_rendering()  # ticks take their look when they are first drawn
    except KeyError as missing:
        raise InputError(f"this table lacks the column {missing}; keep it") from None
    return figure


def _figure_of(tables: list[pd.DataFrame], needed: bool) -> str:
    from fes_core.figures.render import kind_of

    figures = set()
    for table in tables:
        if not len(table) or (not (kind := kind_of(table)) and needed):
            raise InputError(
                f"there is no standard figure for {len(table)} rows of the columns "
                f"{', '.join(map(str, table))}; give a table of ours, with all its columns"
            )
        figures.add(kind[1] if kind else "")
    if needed and len(figures) > 1:
        raise InputError(f"these are tables of {' and '.join(sorted(figures))}; draw them apart")
    return figures.pop()


def _checked_column(column: str, parts: list["Part"]) -> str:
    """A quantity stands for its mean, which comes with its error."""
    from fes_core.figures.members import index_columns

    known = dict.fromkeys(
        name.removesuffix("_mean")
        for part in parts
        for name, values in part.table.items()
        if values.dtype.kind in "fiu" and name not in index_columns(part.table)
    )
    if (name := str(column).removesuffix("_mean")) not in known:
        raise InputError(f"there is no column {column!r} to draw; {suggest(name, list(known))}")
    return name


def _has_totals(part: "Part") -> bool:
    return "realization" in part.table and not part.table.keys() & {"cell", "time", "mode"}


def _check_totals(parts: list["Part"]) -> None:
    if not all(_has_totals(part) and np.ptp(part.table["realization"]) for part in parts):
        raise InputError(
            "distribution: it takes the totals of several realizations; give a table of "
            "thermodynamics, conductivity or electrodes, not its mean, and an 'ensemble'"
        )


def _averaged(part: "Part", as_totals: bool) -> "Part":
    """Totals become the workflow's means; or `as_totals`, plain means that are not per particle."""
    from fes_core.figures.members import index_columns

    states, cell = part.table, part.shown.get("cell", {})
    if not _has_totals(part):
        return part
    averaging = Averaging(by=index_columns(states)[1:])
    has_bands = any(name.startswith("carriers_") for name in states)
    as_totals |= has_bands and not cell.keys() >= {"count", "volume"}
    if "conductivity" in states:
        averaging = Conductivity.averaging
    elif "heat_capacity" in states and not as_totals:
        averaging = (
            per_volume(cell["count"], cell["volume"]) if has_bands else Thermodynamics.averaging
        )
    else:
        part = part._replace(shown=part.shown | {"totals": True})
    order = np.lexsort([states[name] for name in ("temperature", "realization") if name in states])
    try:
        means = averaging.of([{name: x[order] for name, x in states.items() if name != "kelvin"}])
    except ValueError:
        raise InputError(
            "these rows cannot be averaged; keep the same temperatures for each realization"
        ) from None
    except KeyError as missing:
        raise InputError(f"this table lacks the column {missing}; keep it") from None
    first = order[: len(means["realizations"])]
    kelvin = {"kelvin": states["kelvin"][first]} if "kelvin" in states else {}
    return part._replace(table=means | kelvin)


def _own_figure(name: str, parts: list["Part"], columns: list[str]) -> Order | None:
    """That of one table; or of a scan's means, whose keys are its first columns."""
    from fes_core.figures.render import kind_of

    first, keys = parts[0], list(parts[0].point)
    if name in _OF_A_SCAN and keys and keys == columns[: len(keys)] and not first.name:
        table = joined([part.point for part in parts], [part.table for part in parts])
        return _OF_A_SCAN[name], {"scan": table}, {"keys": keys}
    if len(parts) == 1 and (kind := kind_of(first.table)):
        return name, first.companions | {kind[0]: first.table}, {"keys": []}
    return None


def _as_members(name: str, parts: list["Part"]) -> Order:
    tables = {
        f"{index}/{role}": table
        for index, part in enumerate(parts)
        for role, table in (part.companions | {"table": part.table}).items()
    }
    members = [{"name": part.name, "point": part.point, "shown": part.shown} for part in parts]
    return name, tables, {"members": members}
