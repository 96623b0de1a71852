"""U and C_V of the particles themselves against temperature, beside those of FES."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns, select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_legend,
    add_title,
    crosses,
    log_if_spread,
    one_sample,
    panels,
    spread_out,
)
from fes_core.figures.labels import sample_title, temperature_axis
from fes_core.figures.quantities import converted
from fes_core.figures.theme import BLACK, COLOURS


def draw(tables: Tables, parameters: Parameters) -> Figure:
    (given,) = tables.values()
    table, labels = converted(given, parameters)
    figure, (axes,) = panels(1, 2, 3.2)
    for ax, name in zip(axes, ("energy", "heat_capacity"), strict=True):
        temperature, xlabel = temperature_axis(table)
        beside_fes(ax, temperature, table, name)
        ax.set(xlabel=xlabel, ylabel=labels[name])
        log_if_spread(ax, temperature)
    add_legend(figure)
    add_simulation_title(figure, "Monte Carlo", table, parameters)
    return figure


def beside_fes(ax: Axes, x: Array, table: Columns, name: str) -> None:
    """A line for each of a few scales, and one for FES at the largest."""
    scales = spread_out(table["scale"], 5)
    for colour, marker, scale in zip(COLOURS, "osD^v", scales, strict=False):
        rows = one_sample(select(table | {"x": x}, scale=scale))
        label = "the particles" + f", $M$ = {scale}" * bool(scales.max() > 1)
        measured(ax, rows["x"], rows, name, marker=marker, color=colour, label=label)
    fes, doubtful = rows[f"{name}_fes"], ~rows["unique"]
    ax.plot(rows["x"], fes, "_--", color=BLACK, lw=0.9, label="FES (mean field)")
    ax.plot(rows["x"][doubtful], fes[doubtful], "x", color=BLACK)


def measured(
    ax: Axes, x: Array, rows: Columns, name: str, unit: Array | float = 1.0, **style: Any
) -> None:
    y, error = rows[name] / unit, rows.get(f"{name}_sem", rows.get(f"{name}_error", 0)) / unit
    doubtful = ~rows["equilibrated"]
    ax.errorbar(x, y, error, lw=0.6, elinewidth=1.3, **style)
    ax.plot(x[doubtful], y[doubtful], style["marker"], color=style["color"], mfc="white", zorder=3)


def add_simulation_title(
    figure: Figure, method: str, table: Columns, parameters: Parameters
) -> None:
    marks = "○ not equilibrated" * (not table["equilibrated"].all()), crosses(table)
    add_title(figure, method, sample_title(table, parameters).lower(), *marks)
