"""Realization 0's quasiparticle spectra, a row of panels for each temperature."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import select
from fes_core.figures.drawing import Parameters, Tables, panels, spread_out
from fes_core.figures.theme import BLUE, RED

_COLUMNS = {
    "density": r"density $\tilde\rho$",
    "population_fermi": "population $n^{(+)}$",
    "dos_fermi": r"density of states $\tilde\sigma^{(+)}$",
}
_MOST_LINES = 24


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table, dos = select(tables["spectra"], realization=0), tables["first_cells"]["dos"]
    cells = np.unique(table["cell"])
    summed, by_dos = cells[0] < 0, np.ptp(dos[cells]) > 0
    shade = dos[cells] if by_dos else cells
    shown = np.argsort(shade, kind="stable")[spread_out(np.arange(len(cells)), _MOST_LINES)]
    without_yellow = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))
    mapping = ScalarMappable(Normalize(shade.min(), shade.max()), without_yellow)
    temperatures = spread_out(table["temperature"], 3)
    figure, axes = panels(len(temperatures), 3, 0.5 + 2.1 * len(temperatures))
    for row, temperature in zip(axes, temperatures, strict=True):
        state = select(table, temperature=temperature)
        for ax, label in zip(row, _COLUMNS.values(), strict=True):
            ax.set(xlabel=r"quasiparticle energy $\tilde\epsilon$", ylabel=label)
        row[0].set_title(f"$T$ = {temperature:.4g}", loc="left")
        if (state["status"] == "missing").any():
            for ax in row:
                ax.set(xticks=[], yticks=[])
                ax.text(0.5, 0.5, "no spectrum exists", ha="center", transform=ax.transAxes)
            continue
        if (state["status"] == "negative").any():
            row[1].set_title(r"$\tilde\rho < 0$ at some energies", color=RED)
        for index in shown:
            line = select(state, cell=cells[index])
            colour = BLUE if len(cells) == 1 else mapping.to_rgba(shade[index])
            marker = "o" if len(line["energy"]) < 15 else ""
            for ax, name in zip(row, _COLUMNS, strict=True):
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
    return figure
