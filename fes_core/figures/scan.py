"""A scan's ensemble means against its first key, with a curve for each value of the other keys."""

from matplotlib.figure import Figure

from fes_core.figures.curves import plot_columns
from fes_core.figures.datasets import load, standard_totals
from fes_core.figures.drawing import Parameters, Tables, add_title

_MOST_LINES = 12


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw a row of panels for each total, and a column for each of up to three temperatures."""
    scan, notes = load(tables, parameters), list[str]()
    across, *others = parameters["keys"]
    states = scan.split(["temperature"], 3)
    columns = [(state.name, state.split(others, _MOST_LINES, notes)) for state in states]
    figure = plot_columns(columns, across, standard_totals([scan]))
    add_title(figure, scan.sample, *notes)
    return figure
