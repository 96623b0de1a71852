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

LAW_LABELS = {
    1: r"Efros–Shklovskii, $\propto|\epsilon - \mu|$",
    2: r"Efros–Shklovskii, $\propto(\epsilon - \mu)^2$",
}


def draw(tables: Tables, parameters: Parameters) -> Figure:
    (table,) = tables.values()
    has_both = "density_fes_mean" in table
    states = states_of(table, 3 if has_both else 4)
    figure, ((ax,),) = panels(1, 1, 3.9)
    for colour, dashes, state in zip(COLOURS, DASHES, states, strict=False):
        label = state_label(state) + ", not equilibrated" * (
            not np.all(state.get("equilibrated", 1))
        )
        against_energy(
            ax, state, parameters, color=colour, ls="-" if has_both else dashes, label=label
        )
        if has_both:
            fes = {f"density_{x}": state[f"density_fes_{x}"] for x in ("mean", "sem")}
            against_energy(ax, state | fes, parameters, color=colour, ls=":")
    per_cell = per_volume(parameters)[0]
    top = 1.08 * (
        max(table["density_mean"].max(), table.get("density_fes_mean", np.zeros(1)).max()) or 1.0
    )
    if law := parameters.get("coulomb_gap"):
        reach = (top / law["factor"]) ** (1 / law["power"])
        energy = np.linspace(
            max(-reach, table["energy"].min()), min(reach, table["energy"].max()), 401
        )
        density = per_cell * law["factor"] * np.abs(energy) ** law["power"]
        ax.plot(energy, density, color=BLACK, lw=0.9, label=LAW_LABELS[law["power"]])
    ax.set_ylim(0, per_cell * top)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=4)
    theory = "FES" + " (mean field)" * parameters.get("sites", False)
    theory = "the particles by Monte Carlo (solid), and FES (dotted)" if has_both else theory
    add_title(figure, sample_title(table, parameters), theory)
    explain_asterisk(figure, states)
    return figure


def against_energy(ax: Axes, state: Columns, parameters: Parameters, **style: Any) -> None:
    state, labels = converted(state, parameters)
    mean_curve(ax, state["energy"], state, "density", **style)
    ax.set(xlabel=labels["energy"], ylabel=labels["density"])
