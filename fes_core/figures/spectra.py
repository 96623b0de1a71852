"""Quasiparticle spectra of one realization or on average, a row of panels for each temperature."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    explain_asterisk,
    one_sample,
    panels,
    spread_out,
    states_of,
)
from fes_core.figures.labels import sample_title, state_label
from fes_core.figures.quantities import converted
from fes_core.figures.theme import BLUE, GREY, RED

_ABSENT = {
    "missing": "no spectrum exists",
    "unresolved": "unresolved",
    "condensed": "a condensate\nhas no spectrum",
    "mixed": "some realizations\nhave no spectrum",
}
_CAUTIONS = {"negative": r"$\tilde\rho < 0$", "unresolved": "unresolved", "mixed": "flagged"}
_MOST_LINES = 24
_LARGEST_LINEAR = 100


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table, labels = converted(tables.get("spectra") or tables["mean_spectra"], parameters)
    table, own = one_sample(table), parameters.get("statistics", "fermi")
    # Of the three formulations, the particles' own.
    columns = {name: labels[name] for name in ("density", f"population_{own}", f"dos_{own}")}
    shade = cells = np.unique(table["cell"])
    summed, by_dos = cells[0] < 0, False
    if "first_cells" in tables and "realization" in table:
        dos = select(tables["first_cells"], realization=table["realization"][0])["dos"][cells]
        shade = dos if (by_dos := bool(np.ptp(dos))) else cells
    shown = np.argsort(shade, kind="stable")[spread_out(np.arange(len(cells)), _MOST_LINES)]
    without_yellow = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))
    mapping = ScalarMappable(Normalize(shade.min(), shade.max()), without_yellow)
    states = states_of(table, 3)
    figure, axes = panels(len(states), 3, 0.5 + 2.1 * len(states), sharex="row")
    for row, state in zip(axes, states, strict=True):
        for ax, label in zip(row, columns.values(), strict=True):
            ax.set(xlabel=labels["energy"], ylabel=label)
        row[0].set_title(state_label(state), loc="left")
        if np.isnan(state["density"]).all():
            for ax in row:
                ax.set(xticks=[], yticks=[])
                ax.text(0.5, 0.5, _ABSENT[state["status"][0]], ha="center", transform=ax.transAxes)
            continue
        cautions = [caution for status, caution in _CAUTIONS.items() if status in state["status"]]
        for ax, caution in zip(row[1:], cautions, strict=False):
            ax.set_title(f"{caution} at some energies", color=RED)
        if (state["population_bose"] > _LARGEST_LINEAR).any() and "population_bose" in columns:
            row[1].set(yscale="log", ylim=(1e-4, 1e8))
        for index in shown:
            line = select(state, cell=cells[index])
            colour = BLUE if len(cells) == 1 else mapping.to_rgba(shade[index])
            marker = "o" if len(line["energy"]) < 15 else ""
            for ax, name in zip(row, columns, strict=True):
                ax.plot(line["energy"], line[name], color=colour, marker=marker, lw=1)
                if (error := line.get(f"{name}_sem")) is not None:
                    band = line[name] - error, line[name] + error
                    ax.fill_between(line["energy"], *band, color=colour, alpha=0.2, lw=0)
        for ax in row if "chemical_potential" in state else ():
            _mark(ax, state["chemical_potential"][0])
    if len(cells) > 1:
        label, ticks = "dos" if by_dos else "cell", MaxNLocator(6, integer=not by_dos)
        figure.colorbar(mapping, ax=axes, label=label, ticks=ticks)
    some = (
        f"{len(shown)} of {len(cells):,} cells"
        if len(shown) < len(cells)
        else "a line for each cell"
    )
    which = "sum over all cells" if summed else f"cell {cells[0]}" if len(cells) == 1 else some
    add_title(figure, sample_title(table, parameters), which)
    explain_asterisk(figure, states)
    return figure


def _mark(ax: Axes, chemical_potential: float) -> None:
    ax.axvline(chemical_potential, color=GREY, ls=":", lw=1)
    ax.annotate(
        r"$\mu$",
        (chemical_potential, 0.9),
        (3, 0),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        color=GREY,
    )
