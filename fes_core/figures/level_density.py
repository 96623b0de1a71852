"""The density of single-particle energies about μ."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Columns
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    explain_asterisk,
    mean_curve,
    panels,
    states_of,
)
from fes_core.figures.labels import sample_title, state_label
from fes_core.figures.quantities import converted, per_volume
from fes_core.figures.theme import BLACK, COLOURS, DASHES


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table = tables["level_density"]
    states = states_of(table, 4)
    figure, ((ax,),) = panels(1, 1, 3.9)
    for colour, dashes, state in zip(COLOURS, DASHES, states, strict=False):
        against_energy(ax, state, parameters, color=colour, ls=dashes, label=state_label(state))
    per_cell = per_volume(parameters)[0]
    top = 1.08 * (table["density_mean"].max() or 1.0)
    if law := parameters.get("coulomb_gap"):
        reach = (top / law["factor"]) ** (1 / law["power"])
        energy = np.linspace(
            max(-reach, table["energy"].min()), min(reach, table["energy"].max()), 401
        )
        formula = r"|\epsilon - \mu|" if law["power"] == 1 else r"(\epsilon - \mu)^2"
        density = per_cell * law["factor"] * np.abs(energy) ** law["power"]
        ax.plot(
            energy, density, color=BLACK, lw=0.9, label=rf"Efros–Shklovskii, $\propto{formula}$"
        )
    ax.set_ylim(0, per_cell * top)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=5)
    add_title(figure, sample_title(table, parameters))
    explain_asterisk(figure, states)
    return figure


def against_energy(ax: Axes, state: Columns, parameters: Parameters, **style: Any) -> None:
    state, labels = converted(state, parameters)
    mean_curve(ax, state["energy"], state, "density", **style)
    ax.set(xlabel=labels["energy"], ylabel=labels["density"])
