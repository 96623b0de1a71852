"""The conductivity from kinetic Monte Carlo, beside that of mean field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.figures.conductivity import plot_hopping_laws, transport_panels
from fes_core.figures.curves import plot_quantity
from fes_core.figures.datasets import Dataset, load
from fes_core.figures.drawing import Parameters, Tables, add_legend, add_title, log_axis
from fes_core.figures.monte_carlo import beside_fes
from fes_core.figures.theme import GREY


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw both conductivities and their ratio, and below them the laws of hopping."""
    data = load(tables, parameters)
    figure, ((left, right), *below) = transport_panels(data)
    plot_quantity(left, beside_fes(data), "temperature", "conductivity")
    _plot_ratio(right, data)
    for axes in below:
        plot_hopping_laws(axes, beside_fes(data))
    add_legend(figure)
    add_title(figure, "Kinetic Monte Carlo", data.sample.lower())
    return figure


def _plot_ratio(ax: Axes, data: Dataset) -> None:
    """Draw the ratio against the scale M, or against temperature if there is only one scale."""
    rows = data.rows
    fes = np.where(rows["conductivity_fes"] > 0, rows["conductivity_fes"], np.nan)
    error = rows.get("conductivity_sem", rows.get("conductivity_error", 0))
    data = data.with_column("ratio", rows["conductivity"] / fes, "Monte Carlo over mean field")
    data = data.with_column("ratio_error", error / fes)
    ax.axhline(1, color=GREY, lw=0.6)
    if len(np.unique(rows["scale"])) > 1:
        plot_quantity(ax, data.split(["temperature"], 6), "scale", "ratio")
        ax.legend()
    else:
        plot_quantity(ax, [data], "temperature", "ratio")
    if (data.rows["ratio"] > 5).any():
        log_axis(ax.yaxis)
