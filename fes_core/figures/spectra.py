"""Realization 0's quasiparticle spectra, a row of panels for each temperature."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    explain_asterisk,
    panels,
    spread_out,
    state_label,
)
from fes_core.figures.theme import BLUE, RED

_ABSENT = {"missing": "no spectrum exists", "unresolved": "unresolved"}
_CAUTIONS = {"negative": r"$\tilde\rho < 0$", "unresolved": "unresolved"}
_MOST_LINES = 24
_LARGEST_LINEAR = 100


def _columns(statistics: str) -> dict[str, str]:
    """Of the three formulations, the particles' own."""
    sign = "+" if statistics == "fermi" else "-"
    return {
        "density": r"density $\tilde\rho$",
        f"population_{statistics}": f"population $n^{{({sign})}}$",
        f"dos_{statistics}": rf"density of states $\tilde\sigma^{{({sign})}}$",
    }


def draw(tables: Tables, parameters: Parameters) -> Figure:
    columns = _columns(parameters["statistics"])
    table, dos = select(tables["spectra"], realization=0), tables["first_cells"]["dos"]
    cells = np.unique(table["cell"])
    summed, by_dos = cells[0] < 0, np.ptp(dos[cells]) > 0
    shade = dos[cells] if by_dos else cells
    shown = np.argsort(shade, kind="stable")[spread_out(np.arange(len(cells)), _MOST_LINES)]
    without_yellow = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))
    mapping = ScalarMappable(Normalize(shade.min(), shade.max()), without_yellow)
    states = [select(table, temperature=t) for t in spread_out(table["temperature"], 3)]
    figure, axes = panels(len(states), 3, 0.5 + 2.1 * len(states), sharex="row")
    for row, state in zip(axes, states, strict=True):
        for ax, label in zip(row, columns.values(), strict=True):
            ax.set(xlabel=r"quasiparticle energy $\tilde\epsilon$", ylabel=label)
        row[0].set_title(state_label(state), loc="left")
        if np.isnan(state["density"]).all():
            for ax in row:
                ax.set(xticks=[], yticks=[])
                ax.text(0.5, 0.5, _ABSENT[state["status"][0]], ha="center", transform=ax.transAxes)
            continue
        for ax, (status, caution) in zip(row[1:], _CAUTIONS.items(), strict=True):
            if status in state["status"]:
                ax.set_title(f"{caution} at some energies", color=RED)
        if (state["population_bose"] > _LARGEST_LINEAR).any() and "population_bose" in columns:
            row[1].set(yscale="log", ylim=(1e-4, 1e8))
        for index in shown:
            line = select(state, cell=cells[index])
            colour = BLUE if len(cells) == 1 else mapping.to_rgba(shade[index])
            marker = "o" if len(line["energy"]) < 15 else ""
            for ax, name in zip(row, columns, strict=True):
                ax.plot(line["energy"], line[name], color=colour, marker=marker, lw=1)
    if len(cells) > 1:
        label, ticks = r"$\sigma_\xi$" if by_dos else "cell", MaxNLocator(6, integer=not by_dos)
        figure.colorbar(mapping, ax=axes, label=label, ticks=ticks)
    some = (
        f"{len(shown)} of {len(cells):,} cells"
        if len(shown) < len(cells)
        else "Each line is a cell"
    )
    figure.suptitle(
        "Sum over all cells" if summed else f"Cell {cells[0]}" if len(cells) == 1 else some
    )
    explain_asterisk(figure, states)
    return figure
