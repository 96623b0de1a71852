"""The microscopic model's profile at each scale, beside that of FES."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.figures.curves import plot_quantity
from fes_core.figures.datasets import Dataset
from fes_core.figures.drawing import Parameters, Tables, add_legend, add_title, panels
from fes_core.figures.monte_carlo import beside_fes


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the particles against the cell's number, in a panel for each of a few temperatures."""
    labels = {"particles": r"particles $N_\xi/M$"}  # per cell, even in a study with units
    data = Dataset(tables["monte_carlo_profiles"], labels, parameters)
    states = data.split(["temperature"], 3)
    figure, axes = panels(len(states), 1, 0.9 + 1.8 * len(states), sharex=True)
    for ax, state in zip(axes.flat, states, strict=True):
        plot_quantity(ax, beside_fes(state), "cell", "particles")
        ax.set_title(state.name, loc="left")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.label_outer()
    add_legend(figure)
    add_title(figure, "Monte Carlo against FES", data.sample.lower())
    return figure
