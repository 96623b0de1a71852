"""How each total is distributed over the realizations, at a few temperatures."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_legend,
    add_title,
    is_constant,
    panels,
    spread_out,
)
from fes_core.figures.labels import band_names
from fes_core.figures.members import (
    Member,
    a_few,
    column_label,
    index_columns,
    members_of,
    palette,
    reservations,
    row_label,
)

_MOST_HUES = 6


def draw(tables: Tables, parameters: Parameters) -> Figure:
    members = members_of(tables, parameters)
    quantities = dict.fromkeys(name for member in members for name in member.labels)
    if band_names(members[0].table):  # N only sums their carriers
        quantities.pop("particles", None)
    varying = [name for name in quantities if _varies(members, name)]
    columns = parameters.get("columns") or varying or list(quantities)[:1]
    states = _at_a_few_temperatures(members)
    figure, axes = panels(len(columns), len(states), 1.0 + 1.75 * len(columns))
    notes = []
    for below, state in zip(axes.T, states, strict=True):
        for ax, column in zip(below, columns, strict=True):
            where, *rest = draw_panel(ax, state, column)
            ax.set_ylabel(ax.get_ylabel() * (state is states[0]))
            notes += rest
        below[0].set_title(where)
    add_legend(figure)
    add_title(figure, *dict.fromkeys(notes), parameters.get("left_out", ""))
    return figure


def draw_panel(ax: Axes, members: list[Member], column: str) -> list[str]:
    """Returns what its rows have in common, and then what else a reader must be told."""
    rows = pd.concat([pd.DataFrame(m.table) for m in members], keys=range(len(members)))
    names = [name for name in index_columns(rows) if name != "realization"]
    varying = [name for name in names if rows[name].nunique() > 1]
    samples, notes = {}, list[str]()
    for (index, *_), group in rows.groupby([rows.index.get_level_values(0), *varying]):
        line = row_label(group.iloc[0], varying, members[index].parameters)
        values = group.get(column, pd.Series(np.nan, group.index))
        samples[f"{members[index].legend()}, {line}".removeprefix(", ").removesuffix(", ")] = values
    colours = palette(ax, a_few(list(samples), _MOST_HUES, "distributions", notes))
    counts = sorted({len(samples[hue]) for hue in colours})
    notes.insert(0, f"Distribution over {' or '.join(f'{x:,}' for x in counts)} realizations")
    if any(np.isinf(samples[hue]).any() for hue in colours):
        notes.append("infinite values are left out")
    finite = {hue: samples[hue][np.isfinite(samples[hue])] for hue in colours}
    _histograms(ax, {hue: values for hue, values in finite.items() if len(values)}, colours)
    ax.set(xlabel=column_label(members, column).replace("\n", " "), ylabel="realizations (%)")
    common = row_label(rows.iloc[0], [x for x in names if x not in varying], members[0].parameters)
    return [common, *notes, *reservations(members, column)]


def _histograms(ax: Axes, samples: dict[str, pd.Series], colours: Parameters) -> None:
    """A value that all realizations share is a vertical line."""
    spread = {hue: values for hue, values in samples.items() if not is_constant(values)}
    if spread:
        values = pd.concat(spread).droplevel([1, 2])
        bins = int(np.clip(np.sqrt(len(values) / len(spread)), 5, 50))
        look = {"palette": colours, "element": "step", "legend": False, "ax": ax}
        look["log_scale"] = bool(0 < 1000 * values.min() < values.max())
        data = {"x": values.to_numpy(), "hue": values.index.to_numpy()}
        sns.histplot(
            **data, bins=bins, stat="percent", common_norm=False, common_bins=False, **look
        )
    for hue in (hue for hue in samples if hue not in spread):
        ax.axvline(samples[hue].iloc[0], color=colours[hue])
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(3))


def _at_a_few_temperatures(members: list[Member]) -> list[list[Member]]:
    if not all("temperature" in member.table for member in members):
        return [members]
    temperatures = np.concatenate([member.table["temperature"] for member in members])
    states = (
        [member._replace(table=select(member.table, temperature=t)) for member in members]
        for t in spread_out(temperatures, 3)
    )
    return [[member for member in state if len(member.table["temperature"])] for state in states]


def _varies(members: list[Member], column: str) -> bool:
    """Among the realizations of some member."""
    for table in (member.table for member in members if column in member.table):
        count = np.count_nonzero(table["realization"] == table["realization"][0])
        values = np.nan_to_num(table[column], posinf=0, neginf=0)
        if len(values) % count or not all(map(is_constant, values.reshape(-1, count).T)):
            return True
    return False
