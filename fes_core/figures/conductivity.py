"""Conductivity and mobility against temperature or a scan's first key, and the laws of hopping."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    crosses,
    log_axis,
    mean_curve,
    panels,
    spread_out,
)
from fes_core.figures.labels import point_label, sample_title, state_label, temperature_axis
from fes_core.figures.prefixes import number
from fes_core.figures.quantities import conductivity_label as conductivity_label
from fes_core.figures.quantities import converted
from fes_core.figures.theme import BLACK, COLOURS, DASHES

_MOST_LINES = 7
_HOPPING_LAWS = {2: "The Efros–Shklovskii law", 4: "Mott's law in 3D"}  # ln σ falls as T^(−1/n)


def span_decades(axis: Axes, values: Array) -> None:
    """A logarithmic vertical axis, if the values call for one."""
    if 0 < 50 * values.min() < values.max():
        axis.set_yscale("log")


def hopping_law_axes(axes: Array, table: Columns, parameters: Parameters) -> list[Array]:
    """Make two axes those on which each law is a straight line; returns the rows' place on each."""
    places = []
    for ax, (root, law) in zip(axes, _HOPPING_LAWS.items(), strict=True):
        power = f"^{{-1/{root}}}"
        ax.set_xlabel(f"$T{power}$" + f" (K${power}$)" * ("kelvin" in table))
        ax.set_ylabel(conductivity_label(parameters))
        ax.set_yscale("log", nonpositive="mask")
        ax.set_title(f"{law} would be straight")
        places.append(table.get("kelvin", table["temperature"]) ** (-1 / root))
    return places


def pasveer_mobility(width: Array, filling: Array) -> Array:
    """In units of e a² ν₀ over the energies' standard deviation, which is `width` × T.

    The fit of Pasveer et al., Phys. Rev. Lett. 94, 206601 (2005).
    """
    excess = width**2 - width
    power = 2 * (np.log(excess) - math.log(math.log(4))) / width**2
    return 1.8e-9 * np.exp(-0.42 * width**2 + 0.5 * excess * (2 * filling) ** power)


def draw(tables: Tables, parameters: Parameters) -> Figure:
    (given,) = tables.values()
    table, words = converted(given, parameters)
    keys, (x, xlabel) = parameters.get("keys", []), temperature_axis(table)
    if keys:
        x, xlabel = table[keys[0]], words[keys[0]]
    others = [table[key] for key in [*keys[1:], "temperature"]] if keys else [0 * x]
    lines = np.unique(np.transpose(others), axis=0, return_inverse=True)[1].ravel()
    shown = spread_out(lines, _MOST_LINES)
    has_laws = len(np.unique(table["temperature"])) > 2 and any(table["conductivity_mean"])
    figure, (axes, *below) = panels(1 + has_laws, 2, 3.3 + 2.8 * has_laws + 0.1 * len(shown))
    axes[0].sharex(axes[1])
    scanned = np.unique(x)
    place = np.searchsorted(scanned, x) if np.isinf(scanned[-1]) else x
    for line, colour, dashes in zip(shown, COLOURS, itertools.cycle(DASHES)):
        rows = {name: column[lines == line] for name, column in (table | {"x": place}).items()}
        point = point_label({key: given[key][lines == line][0] for key in keys[1:]}, parameters)
        label = f"{state_label(rows).removesuffix('*')}, {point}".strip(", ") if keys else "mean"
        _curves(axes, rows, parameters, color=colour, ls=dashes, label=label)
    if not keys and table["realizations"][0] > 1:
        axes[0].plot(x, table["conductivity_typical"], ":", color=BLACK, label="geometric mean")
    for ax, name in zip(axes, ("conductivity", "mobility"), strict=True):
        ax.set(xlabel=xlabel, ylabel=words[name])
        span_decades(ax, table[f"{name}_mean"])
    if np.isinf(scanned[-1]):
        ax.set_xticks(range(len(scanned)), [number(v, 3) for v in scanned])
    elif 0 < 15 * scanned[0] < scanned[-1]:
        log_axis(ax.xaxis)
    entries = {
        text: mark
        for ax in axes
        for mark, text in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if len(entries) > 1 or keys:
        columns = 2 if keys[1:] else 5
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
    if has_laws:
        _against_laws(below[0], given, parameters)
    add_title(figure, sample_title(table, parameters), crosses(table))
    return figure


def _against_laws(axes: Array, table: Columns, parameters: Parameters) -> None:
    """A line for each of a few points of a scan."""
    keys = parameters.get("keys", [])
    values = np.transpose([table[key] for key in keys] or [0 * table["temperature"]])
    points = np.unique(values, axis=0)
    shown = points[spread_out(np.arange(len(points)), 4)]
    for point, colour, dashes in zip(
        shown, COLOURS[::-1] if keys else COLOURS, DASHES, strict=False
    ):
        rows = {name: x[(values == point).all(axis=1)] for name, x in table.items()}
        label = point_label(dict(zip(keys, point, strict=False)), parameters)
        for ax, x in zip(axes, hopping_law_axes(axes, rows, parameters), strict=True):
            mean_curve(ax, x, rows, "conductivity", color=colour, ls=dashes, label=label)
    if keys:
        axes[0].legend(fontsize=7)


def _curves(axes: Array, rows: Columns, parameters: Parameters, **style: str) -> None:
    x, doubtful = rows["x"], ~rows["unique"]
    for ax, name in zip(axes, ("conductivity", "mobility"), strict=True):
        mean_curve(ax, x, rows, name, **style)
        ax.plot(x[doubtful], rows[f"{name}_mean"][doubtful], "x", color=style["color"], ms=7)
    if (model := parameters.get("pasveer")) and rows["mobility_mean"].all():
        width = model["width"] / rows["temperature"]
        filling = rows["conductivity_mean"] / rows["mobility_mean"] / model["full"]
        fitted = (width > 1.99) & (width < 6.01) & (filling < 0.1001)
        if fitted.any():
            mobility = model["mobility"] * pasveer_mobility(width[fitted], filling[fitted])
            ax.plot(x[fitted], mobility, "_-", color=BLACK, lw=0.9, label="Pasveer et al.")
