"""A study's ensemble means against temperature."""

from matplotlib.figure import Figure

from fes_core.figures.curves import plot_grid
from fes_core.figures.datasets import load, standard_totals
from fes_core.figures.drawing import Parameters, Tables, add_title


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw a panel for each total of the table `ensemble`."""
    ensemble = [load(tables, parameters)]
    figure = plot_grid([(ensemble, "temperature", name) for name in standard_totals(ensemble)])
    add_title(figure, ensemble[0].sample)
    return figure
