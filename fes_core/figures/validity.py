"""The microscopic model's deviation from FES, against the scale M."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns
from fes_core.figures import monte_carlo
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    explain_asterisk,
    log_axis,
    panels,
    spread_out,
    states_of,
)
from fes_core.figures.labels import sample_title, state_label
from fes_core.figures.theme import COLOURS, GREY

WITHIN = 1.0  # per cent


class Law(NamedTuple):
    """deviation = coefficient / M, in per cent."""

    coefficient: float
    error: float
    valid_from: int


def fit_law(scale: Array, deviation: Array, error: Array) -> Law:
    """A weighted mean of M × deviation. A 1/M² term of like size counts as further error.

    `valid_from` allows one standard error, and lies past any M that was measured to fail.
    """
    scaled = scale * deviation
    weights = 1 / ((scale * error) ** 2 + (scaled[np.argmin(scale)] / scale) ** 2 + 1e-300)
    coefficient, spread = float(weights @ scaled / weights.sum()), float(weights.sum() ** -0.5)
    failed = scale[np.abs(deviation) - 2 * error > WITHIN].max(initial=0)
    return Law(
        coefficient, spread, max(math.ceil((abs(coefficient) + spread) / WITHIN), failed + 1)
    )


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table = tables["monte_carlo"]
    if len(np.unique(table["scale"])) == 1:  # there is no law to fit
        return monte_carlo.draw(tables, parameters)
    states = states_of(table, 6)
    figure, axes = panels(1, 2, 3.4 + 0.17 * len(states))
    for ax, name, label in zip(axes.flat, ("energy", "heat_capacity"), ("U", "C_V"), strict=True):
        ax.axhspan(-WITHIN, WITHIN, color=GREY, alpha=0.15, lw=0)
        ax.axhline(0, color=GREY, lw=0.6)
        for colour, marker, state in zip(COLOURS, "osD^vP", states, strict=False):
            _series(ax, state, name, colour, marker)
        log_axis(ax.xaxis)
        ax.set_xticks(spread_out(table["scale"], 8))
        ax.set(xlabel="scale $M$", ylabel=f"deviation of ${label}/N$ from FES (%)")
        ax.legend(loc="upper center", bbox_to_anchor=(0.45, -0.17), fontsize=7, handletextpad=0.2)
    doubt = "" if table["equilibrated"].all() else "open symbols are not equilibrated"
    sample = sample_title(table, parameters).lower()
    add_title(
        figure, "Monte Carlo against FES", sample, "lines are fits, and the band is ±1%", doubt
    )
    explain_asterisk(figure, states)
    return figure


def _series(ax: Axes, rows: Columns, name: str, colour: str, marker: str) -> None:
    scale, good, fes = rows["scale"], rows["equilibrated"], rows[f"{name}_fes"]
    deviation, error = 100 * (rows[name] - fes) / abs(fes), 100 * rows[f"{name}_error"] / abs(fes)
    label = f"{state_label(rows)}: "
    if good.any():
        law = fit_law(scale[good], deviation[good], error[good])
        smooth = np.geomspace(scale.min() / 1.1, scale.max() * 1.3, 50)
        ax.plot(smooth, law.coefficient / smooth, color=colour, lw=0.9)
        label += (
            f"({law.coefficient:.1f} ± {law.error:.1f})%/$M$, within 1% from $M$ = {law.valid_from}"
        )
    else:
        label += "not equilibrated, no fit"
    ax.errorbar(scale, deviation, error, fmt="none", color=colour)
    ax.plot(scale[good], deviation[good], marker, color=colour, label=label.replace("(-", "(−"))
    ax.plot(scale[~good], deviation[~good], marker, color=colour, mfc="white")
