"""The conductivity of the hopping particles themselves, beside that of mean field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Columns
from fes_core.figures.conductivity import hopping_law_axes, span_decades
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    log_axis,
    one_sample,
    panels,
    spread_out,
    states_of,
)
from fes_core.figures.labels import state_label, temperature_axis
from fes_core.figures.monte_carlo import add_simulation_title, beside_fes, measured
from fes_core.figures.quantities import conductivity_label
from fes_core.figures.theme import COLOURS, GREY


def draw(tables: Tables, parameters: Parameters) -> Figure:
    (given,) = tables.values()
    table, (temperature, xlabel) = one_sample(given), temperature_axis(given)
    has_laws = len(np.unique(temperature)) > 2 and any(table["conductivity"])
    figure, ((left, right), *below) = panels(1 + has_laws, 2, 3.4 + 2.8 * has_laws)
    beside_fes(left, temperature, table, "conductivity")
    left.set(xlabel=xlabel, ylabel=conductivity_label(parameters))
    span_decades(left, np.append(table["conductivity_fes"], table["conductivity"].max()))
    left.legend()
    _ratios(right, table)
    if temperature.max() > 5 * temperature.min():
        log_axis(left.xaxis)
    for axes in below:
        for ax, x in zip(axes, hopping_law_axes(axes, table, parameters), strict=True):
            beside_fes(ax, x, table, "conductivity")
    add_simulation_title(figure, "Kinetic Monte Carlo", given, parameters)
    return figure


def _ratios(ax: Axes, table: Columns) -> None:
    """Against the scale; or if there is only one, against temperature."""
    has_scales = len(np.unique(table["scale"])) > 1
    lines = states_of(table, 6) if has_scales else [table]
    for colour, marker, rows in zip(COLOURS, "osD^vP", lines, strict=False):
        x, xlabel = (rows["scale"], "scale $M$") if has_scales else temperature_axis(rows)
        fes = np.where(rows["conductivity_fes"] > 0, rows["conductivity_fes"], np.nan)
        label = state_label(rows).removesuffix("*")
        measured(ax, x, rows, "conductivity", fes, marker=marker, color=colour, label=label)
    ax.axhline(1, color=GREY, lw=0.6)
    ax.set(xlabel=xlabel, ylabel="the particles over mean field")
    if has_scales:
        log_axis(ax.xaxis)
        ax.set_xticks(spread_out(table["scale"], 8))
        ax.legend()
    if (table["conductivity"] > 5 * table["conductivity_fes"]).any():
        log_axis(ax.yaxis)
