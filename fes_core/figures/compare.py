"""Several studies' curves together, for every quantity that they all have."""

import itertools

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fes_core.arrays import select
from fes_core.figures.drawing import Parameters, Tables, add_title, crosses, log_axis
from fes_core.figures.labels import point_label, state_label
from fes_core.figures.level_density import against_energy
from fes_core.figures.quantities import conductivity_label, converted, standard_totals
from fes_core.figures.theme import COLOURS, DASHES
from fes_core.figures.thermodynamics import against_temperature, in_two_columns


def draw(tables: Tables, parameters: Parameters) -> Figure:
    names = parameters["studies"]
    ensembles, levels, hopping = (
        [tables[role] for name in names if (role := f"{name}/{table}") in tables]
        for table in ("ensemble", "level_density", "mean_conductivity")
    )
    shared = set.intersection(*(set(table["temperature"]) for table in levels)) if levels else None
    labels = standard_totals(ensembles, converted(ensembles[0], parameters)[1], parameters)
    ensembles = [converted(table, parameters)[0] for table in ensembles]
    legends = [name.replace("/points/", ": ") for name in names]
    for index, point in enumerate(parameters.get("points", ())):
        if point["values"]:
            legends[index] = (
                f"{names[index].split('/')[0]}: {point_label(point['values'], parameters | point)}"
            )
    columns = max(1, 80 // (8 + max(map(len, legends))))
    count = len(labels) + bool(shared) + bool(hopping)
    figure, axes = in_two_columns(count, 0.2 * len(names) / columns + 0.2)
    styles: list[Parameters] = [
        {"color": colour, "ls": dashes}
        for _, colour, dashes in zip(names, itertools.cycle(COLOURS), itertools.cycle(DASHES))
    ]
    for index, style in enumerate(styles):
        for ax, (name, label) in zip(axes, labels.items(), strict=False):
            against_temperature(ax, ensembles[index], name, label, **style)
        if shared:
            state = select(levels[index], temperature=min(shared))
            against_energy(axes[len(labels)], state, parameters, **style)
            axes[len(labels)].set_title(state_label(state).removesuffix("*"))
        if hopping:
            label = conductivity_label(parameters)
            against_temperature(axes[-1], hopping[index], "conductivity", label, **style)
    if hopping and all(np.all(table["conductivity_mean"] > 0) for table in hopping):
        log_axis(axes[-1].yaxis)
    handles = [Line2D([], [], **style) for style in styles]
    figure.legend(handles, legends, loc="outside lower center", ncols=columns)
    means = "Means over each study's realizations ± standard error"
    add_title(figure, means * parameters.get("random", True), crosses(*tables.values()))
    return figure
