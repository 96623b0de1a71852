"""The conductivity of the hopping particles themselves, beside that of mean field."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns, select
from fes_core.figures.conductivity import conductivity_label, span_decades
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    explain_asterisk,
    log_axis,
    panels,
    spread_out,
    states_of,
)
from fes_core.figures.labels import state_label, temperature_axis
from fes_core.figures.theme import BLACK, COLOURS, GREY


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table = tables["kinetic_monte_carlo"]
    figure, ((left, right),) = panels(1, 2, 3.4)
    for colour, marker, scale in zip(COLOURS, "osD^v", spread_out(table["scale"], 5), strict=False):
        rows = select(table, scale=scale)
        temperature, xlabel = temperature_axis(rows)
        _points(left, temperature, rows, 1.0, marker=marker, color=colour, label=f"$M$ = {scale}")
    left.plot(temperature, rows["conductivity_fes"], "_-", color=BLACK, label="mean field")
    left.set(xlabel=xlabel, ylabel=conductivity_label(parameters))
    span_decades(left, np.append(table["conductivity_fes"], table["conductivity"].max()))
    if temperature[-1] > 5 * temperature[0]:
        log_axis(left.xaxis)
    states = states_of(table, 6)
    for colour, marker, state in zip(COLOURS, "osD^vP", states, strict=False):
        fes = np.where(state["conductivity_fes"] > 0, state["conductivity_fes"], np.nan)
        _points(
            right, state["scale"], state, fes, marker=marker, color=colour, label=state_label(state)
        )
    right.axhline(1, color=GREY, lw=0.6)
    log_axis(right.xaxis)
    right.set_xticks(spread_out(table["scale"], 8))
    right.set(xlabel="scale $M$", ylabel="particles over mean field")
    if (table["conductivity"] > 5 * table["conductivity_fes"]).any():
        log_axis(right.yaxis)
    left.legend()
    right.legend()
    doubt = "" if table["equilibrated"].all() else "; open symbols are not equilibrated"
    figure.suptitle(f"Kinetic Monte Carlo of realization 0{doubt}")
    explain_asterisk(figure, states)
    return figure


def _points(ax: Axes, x: Array, rows: Columns, unit: Array | float, **style: Any) -> None:
    y, doubtful = rows["conductivity"] / unit, ~rows["equilibrated"]
    ax.errorbar(x, y, rows["conductivity_error"] / unit, lw=0.6, elinewidth=1.3, **style)
    ax.plot(x[doubtful], y[doubtful], style["marker"], color=style["color"], mfc="white", zorder=3)
