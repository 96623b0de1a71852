"""The curves of several studies together, for every quantity that they all have."""

import numpy as np
from matplotlib.figure import Figure

from fes_core.figures.curves import plot_grid
from fes_core.figures.datasets import load, standard_totals
from fes_core.figures.drawing import Parameters, Tables, add_title
from fes_core.figures.labels import as_text, point_label
from fes_core.figures.theme import line_styles


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the totals, the level density at the lowest shared temperature, and the conductivity.

    The tables have the roles `study/table`, for each of `parameters["studies"]`.
    """
    studies = parameters["studies"]
    looks = list(zip(studies, _legends(parameters), line_styles(len(studies)), strict=True))
    ensembles, levels, hopping = (
        [
            load(tables, parameters, role).restyled(legend, **style)
            for study, legend, style in looks
            if (role := f"{study}/{table}") in tables
        ]
        for table in ("ensemble", "level_density", "mean_conductivity")
    )
    plots = [(ensembles, "temperature", name) for name in standard_totals(ensembles)]
    if hopping:
        plots.append((hopping, "temperature", "conductivity"))
    if shared := levels and set.intersection(*(set(x.rows["temperature"]) for x in levels)):
        levels = [x.where(temperature=min(shared)) for x in levels]
        plots.append((levels, "energy", "density"))
    figure = plot_grid(plots)
    if shared:
        figure.axes[-1].set_title(point_label(levels[0].rows, ["temperature"], parameters))
    means = "Means over each study's realizations ± standard error"
    add_title(figure, means if parameters.get("random", True) else "")
    return figure


def _legends(parameters: Parameters) -> list[str]:
    """Return each study's name, followed by its point if it belongs to a scan."""
    legends = [name.replace("/points/", ": ") for name in parameters["studies"]]
    for index, point in enumerate(parameters.get("points", ())):
        if row := {key: np.array([float(x)]) for key, x in point["values"].items()}:
            study = legends[index].partition(": ")[0]
            legends[index] = f"{as_text(study)}: {point_label(row, row, parameters | point)}"
    return legends
