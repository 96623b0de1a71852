"""A study's ensemble means against temperature."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    crosses,
    log_if_spread,
    log_if_wide,
    mean_curve,
    panels,
)
from fes_core.figures.labels import sample_title, temperature_axis
from fes_core.figures.quantities import converted, standard_totals
from fes_core.figures.theme import BLUE


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table, labels = converted(tables["ensemble"], parameters)
    labels = standard_totals([table], labels, parameters)
    figure, axes = in_two_columns(len(labels))
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        against_temperature(ax, table, name, label, color=BLUE)
    add_title(figure, sample_title(table, parameters), crosses(table))
    return figure


def in_two_columns(count: int, extra_height: float = 0.0) -> tuple[Figure, Array]:
    rows = math.ceil(count / 2)
    figure, axes = panels(rows, 2, 0.3 + 2.3 * rows + extra_height)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure, axes.flat[:count]


def against_temperature(ax: Axes, table: Columns, name: str, ylabel: str, **style: Any) -> None:
    """A cross marks a minimum that may not be unique."""
    (temperature, xlabel), doubtful = temperature_axis(table), ~table["unique"]
    mean_curve(ax, temperature, table, name, **style)
    ax.plot(temperature[doubtful], table[f"{name}_mean"][doubtful], "x", color=style["color"], ms=9)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if name.startswith("carriers_"):
        log_if_wide(ax)
    if not np.isfinite(table[f"{name}_mean"]).all():
        ax.set_title("infinite where no point is drawn", loc="right")
    log_if_spread(ax, temperature)
