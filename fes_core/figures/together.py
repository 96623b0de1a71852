"""Tables of any one kind drawn over each other: a hue for each, and a panel for each quantity."""

import itertools

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError
from fes_core.figures.bands import with_states
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_legend,
    add_title,
    log_if_spread,
    log_if_wide,
    one_sample,
    panels,
    wrapped,
)
from fes_core.figures.labels import band_names, key_axis, sample_title, temperature_axis
from fes_core.figures.members import (
    Member,
    a_few,
    agreed,
    column_label,
    index_columns,
    index_label,
    members_of,
    palette,
    reservations,
    row_label,
)
from fes_core.figures.quantities import standard_totals
from fes_core.figures.space import (
    axis_label,
    cells_of,
    grid_shape,
    look_alike,
    middle_cut,
    positions_of,
    smooth_axis,
)
from fes_core.figures.theme import GREY
from fes_core.figures.thermodynamics import in_two_columns

_MOST_HUES = 12
_DASHES, _MARKERS = ((), (4, 1.5), (5, 1.5, 1, 1.5), (1, 1)), "o^sD"
_SPANS_DECADES = ("carriers_", "conductivity", "mobility", "rate")


def draw(tables: Tables, parameters: Parameters) -> Figure:
    members = members_of(tables, parameters)
    columns = parameters.get("columns") or _standard_columns(members)
    if len(columns) == 1 or "cell" in members[0].table:
        figure, axes = panels(len(columns), 1, max(4.2, 1.2 + 1.7 * len(columns)), sharex=True)
    else:
        figure, axes = in_two_columns(len(columns), 0.6)
    for ax, column in zip(axes.flat, columns, strict=True):
        notes = draw_panel(ax, members, column)
        ax.set_ylabel(wrapped(ax.get_ylabel()) if len(columns) > 1 else ax.get_ylabel())
        if "cell" in members[0].table:
            ax.label_outer()
    add_legend(figure)
    add_title(figure, *notes, parameters.get("left_out", ""))
    return figure


def draw_panel(ax: Axes, members: list[Member], column: str) -> list[str]:
    """Returns what a reader must be told of it."""
    across, notes = _abscissa(members), [sample_title(m.table, m.parameters) for m in members]
    parts, xlabels = zip(*(_rows(member, across, column, notes) for member in members), strict=True)
    rows = _with_hues_and_dashes(pd.concat(parts, ignore_index=True), members, across, notes)
    colours = palette(ax, list(dict.fromkeys(rows["hue"])))
    dashes = dict(zip(dict.fromkeys(rows["dashes"]), _DASHES, strict=False))
    is_scattered = rows["scattered"].any()
    is_marked = is_scattered or rows.groupby(["hue", "dashes"]).size().max() < 25
    markers = dict(zip(dashes, _MARKERS, strict=False)) if is_marked else {}
    width: Parameters = {"linewidth": 0} if is_scattered else {}
    for label, pattern in dashes.items():
        ax.plot([], [], color=GREY, label=label, dashes=pattern, marker=markers.get(label), **width)
    # No line may bridge a gap, or join two tables whose labels are rounded to the same.
    rows = rows.sort_values(["series", "line", "x"], kind="stable")
    rows["stretch"] = rows.groupby(["series", "line", rows["y"].isna().cumsum()]).ngroup()
    if rows["y"].notna().any():
        lines = {"hue": "hue", "style": "dashes", "units": "stretch", "estimator": None}
        look = {"palette": colours, "dashes": dashes, "legend": False, "markeredgewidth": 0}
        sns.lineplot(rows, x="x", y="y", ax=ax, markers=markers or None, **lines, **look, **width)
    for (hue, _), line in rows[rows["error"] > 0].groupby(["hue", "stretch"]):
        shade, alpha = (ax.vlines, 1) if is_marked else (ax.fill_between, 0.25)
        ends = line["y"] - line["error"], line["y"] + line["error"]
        shade(line["x"], *ends, color=colours[hue], alpha=alpha)
    ax.set(xlabel=agreed(xlabels), ylabel=column_label(members, column))
    if column.startswith(_SPANS_DECADES):
        log_if_wide(ax)
    if across not in ("x", "y", "z", "cell", "mode", "energy", "table"):
        log_if_spread(ax, rows["x"].unique())
    return list(dict.fromkeys(notes + reservations(members, column)))


def _standard_columns(members: list[Member]) -> list[str]:
    columns: dict[str, None] = {}
    for member in members:
        table, labels = one_sample(member.table), member.labels
        if "realizations" in table and "entropy" in table or "entropy_density" in table:
            labels = standard_totals([member.table], labels, member.parameters)
        left_out = {*index_columns(table), *_minor_columns(table, member.parameters)}
        columns |= {x: None for x in labels if x not in left_out and np.nan_to_num(table[x]).any()}
    if not members[0].labels:
        raise InputError("these tables have no quantity to draw together; draw them apart")
    return list(columns) or [next(iter(members[0].labels))]


def _minor_columns(table: Columns, parameters: Parameters) -> list[str]:
    """Those that say little, or the same as another."""
    if "density" in table:
        return [x for x in table if x.startswith(("population_", "dos_"))]
    if "cell" not in table:
        return [] if "realizations" in table else ["particles"]
    if bands := band_names(table):
        dopants = [x for x in bands if parameters.get("bands", {}).get(x, {}).get("dopant")]
        return ["chemical_potential", "particles", "hartree", *(f"edge_{x}" for x in dopants)]
    if parameters.get("sea") and "excess" in table:
        return ["chemical_potential", "particles"]
    sign = -1 if parameters.get("electrons") else 1  # `excess` has become their charge
    signs = {x: factor for x, factor in (("excess", sign), ("hartree", 1)) if x in table}
    alike = [x for x in signs if look_alike(table["particles"], signs[x] * table[x])]
    return ["chemical_potential", *alike]


def _abscissa(members: list[Member]) -> str:
    """Time, energy or a position; or else the key or column that has the most values."""
    shared = [x for x in index_columns(members[0].table) if all(x in m.table for m in members)]
    for name in ("time", "energy", "mode"):
        if name in shared:
            return name
    if "cell" in shared:
        return _cut_axis(members)
    values = {key: [m.point.get(key, np.inf) for m in members] for key in members[0].point}
    values = {key: x for key, x in values.items() if np.isfinite(x).all()}
    for name in (name for name in shared if name != "electrode"):
        values[name] = [x for member in members for x in np.unique(member.table[name])]
    return max(values, key=lambda name: len(set(values[name])), default="table")


def _cut_axis(members: list[Member]) -> str:
    """Of the axes that all have, the one along which the first table's particles vary most."""
    states = [_one_state(one_sample(member.table)) for member in members]
    placed = [positions_of(x, m.companions) for x, m in zip(states, members, strict=True)]
    shared = [axis for axis in placed[0] if all(axis in positions for positions in placed)]
    shape = grid_shape(placed[0], members[0].parameters)
    if len(shape) > 1 and "particles" in states[0]:
        smooth = smooth_axis(states[0]["particles"].reshape(shape))
        shared.sort(key=lambda axis: axis != list(placed[0])[smooth or 0])
    return next(iter(shared), "cell")


def _one_state(table: Columns) -> Columns:
    first = np.unique(table["cell"], return_index=True)[1]
    return {name: column[first] for name, column in table.items()}


def _rows(member: Member, across: str, column: str, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """Its index columns with x, y and error; and the label of x."""
    table, parameters = one_sample(member.table), member.parameters
    y = _values(member, table, column)
    shown, scattered = np.arange(len(y)), False
    if across in member.point:
        factor, label = key_axis(across, parameters)
        x: Array | float | str = factor * member.point[across]
    elif across == "table":  # each is one row, as is the mean of ground states
        x, label = member.legend(), ""
    elif across == "temperature":
        x, label = temperature_axis(table)
    elif across in ("x", "y", "z"):
        positions = positions_of(table, member.companions)
        x, label = positions[across], axis_label(across, parameters)
        is_grid = grid_shape(positions_of(_one_state(table), member.companions), parameters)
        if len(positions) > 1 and is_grid:
            shown, place = middle_cut(positions, across, parameters)
            notes.append(place)
        scattered = len(positions) > 1 and not is_grid
    else:
        x, label = table[across], member.labels.get(across, index_label(across, parameters))
    error = table.get(f"{column}_sem", table.get(f"{column}_error", np.nan))
    kept = {name: table[name] for name in (*index_columns(table), "kelvin") if name in table}
    drawn = {"x": x, "y": y, "error": error, "hue": member.legend(across), "scattered": scattered}
    drawn["series"] = repr([member.name, *(x for key, x in member.point.items() if key != across)])
    return pd.DataFrame(kept | drawn).iloc[shown], label


def _values(member: Member, table: Columns, column: str) -> Array:
    """NaN where there is nothing to draw, as for the edge of a band that has no states there."""
    values = table.get(column, np.full(len(next(iter(table.values()))), np.nan))
    is_drawn, band = np.isfinite(values), column.removeprefix("edge_")
    if band in band_names(member.table) and band != column:
        cells = cells_of(table, member.companions)
        positions = positions_of(table, member.companions)
        is_drawn &= with_states([table], cells, positions, member.parameters)[band]
    return np.where(is_drawn, values, np.nan)


def _with_hues_and_dashes(
    rows: pd.DataFrame, members: list[Member], across: str, notes: list[str]
) -> pd.DataFrame:
    """Tables differ in hue and their lines in dashes, unless hues are enough for all lines."""
    spent = {across, "realization", *["cell"] * (across in ("x", "y", "z"))}
    spent |= {"voltage"} if members[0].point else set()  # a scanned key says it already
    index = dict.fromkeys(itertools.chain(*(index_columns(m.table) for m in members)))
    names = [name for name in index if name not in spent]
    varying = [name for name in names if rows[name].nunique(dropna=False) > 1]
    parameters = members[0].parameters
    notes.append(row_label(rows.iloc[0], [x for x in names if x not in varying], parameters))
    line = rows.groupby(varying, dropna=False).ngroup() if varying else 0 * rows["x"].isna()
    hues_do = rows["hue"].nunique() == 1 or line.groupby(rows["hue"]).nunique().max() == 1
    chosen = a_few(sorted(set(line)), _MOST_HUES if hues_do else len(_DASHES), "lines", notes)
    words = {x: row_label(rows[line == x].iloc[0], varying, parameters) for x in chosen}
    rows = rows.assign(line=line, dashes=line.map(words)).dropna(subset="dashes")
    if hues_do:
        rows = rows.assign(
            hue=(rows["hue"] + ", " + rows["dashes"]).str.removeprefix(", ").str.removesuffix(", "),
            dashes="",
        )
    return rows[rows["hue"].isin(a_few(rows["hue"].unique(), _MOST_HUES, "tables", notes))]
