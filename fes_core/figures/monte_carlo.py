"""U and C_V of the microscopic model against temperature, beside those of FES."""

from matplotlib.figure import Figure

from fes_core.figures.curves import plot_grid
from fes_core.figures.datasets import Dataset, load
from fes_core.figures.drawing import Parameters, Tables, add_title
from fes_core.figures.theme import BLACK


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the table `monte_carlo` or `mean_monte_carlo`."""
    data = load(tables, parameters)
    curves = beside_fes(data)
    figure = plot_grid([(curves, "temperature", name) for name in ("energy", "heat_capacity")])
    add_title(figure, "Monte Carlo", data.sample.lower())
    return figure


def beside_fes(data: Dataset) -> list[Dataset]:
    """Return a curve of Monte Carlo for each of a few scales M, and one of FES at the largest."""
    runs = data.split(["scale"], 5)
    fes = runs[-1].restyled("FES (mean field)", "_fes", color=BLACK, ls="--", marker="_", lw=0.9)
    name = "Monte Carlo, $M$ = {}" if data.rows["scale"].max() > 1 else "Monte Carlo"
    return [x.restyled(name.format(x.rows["scale"][0]), ls="-", lw=0.8) for x in runs] + [fes]
