"""Quasiparticle spectra of one realization or on average, a row of panels for each temperature."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import select
from fes_core.figures.curves import draw_curve
from fes_core.figures.datasets import load, spread_out, states_of
from fes_core.figures.drawing import Parameters, Tables, add_title, panels
from fes_core.figures.labels import explain_asterisk, state_label
from fes_core.figures.theme import BLUE, GREY, RED, SHADES

# The words for each `status`: if a state has no spectrum at all, and if only some energies fail.
_ABSENT = {
    "missing": "no spectrum exists",
    "unresolved": "unresolved",
    "condensed": "a condensate\nhas no spectrum",
    "mixed": "some realizations\nhave no spectrum",
}
_CAUTIONS = {"negative": r"$\tilde\rho < 0$", "unresolved": "unresolved", "mixed": "flagged"}
_MOST_LINES = 24
_LARGEST_LINEAR = 100  # a larger Bose population gets a logarithmic axis


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the density, and the population and states in the particles' own statistics.

    Each cell has a line, which is coloured by the cell's dos if that varies, or else its number.
    """
    data = load(tables, parameters, "spectra", "mean_spectra")
    table, own = data.rows, parameters.get("statistics", "fermi")
    columns = ("density", f"population_{own}", f"dos_{own}")
    shade = cells = np.unique(table["cell"])
    by_dos = False
    if "first_cells" in tables and "spectra" in tables:
        dos = select(tables["first_cells"], realization=table["realization"][0])["dos"][cells]
        shade = dos if (by_dos := bool(np.ptp(dos))) else cells
    shown = np.argsort(shade, kind="stable")[spread_out(np.arange(len(cells)), _MOST_LINES)]
    mapping = ScalarMappable(Normalize(shade.min(), shade.max()), SHADES)
    states = states_of(table, 3)
    figure, axes = panels(len(states), 3, 0.5 + 2.1 * len(states), sharex="row")
    for row, state in zip(axes, states, strict=True):
        row[0].set_title(state_label(state), loc="left")
        is_absent = np.isnan(state["density"]).all()
        for ax, name in zip(row, columns, strict=True):
            ax.set(xlabel=data.labels["energy"], ylabel=data.labels[name])
            if is_absent:
                ax.set(xticks=[], yticks=[])
                ax.text(0.5, 0.5, _ABSENT[state["status"][0]], ha="center", transform=ax.transAxes)
                continue
            if name == "population_bose" and (state[name] > _LARGEST_LINEAR).any():
                ax.set(yscale="log", ylim=(1e-4, 1e8))
            for index in shown:
                line = select(state, cell=cells[index])
                colour = BLUE if len(cells) == 1 else mapping.to_rgba(shade[index])
                draw_curve(ax, line["energy"], line[name], line.get(f"{name}_sem"), c=colour, lw=1)
            for mu in state.get("chemical_potential", [])[:1]:
                ax.axvline(mu, color=GREY, ls=":", lw=1)
                ax.text(mu, 0.9, r" $\mu$", color=GREY, transform=ax.get_xaxis_transform())
        cautions = [_CAUTIONS[x] for x in _CAUTIONS if x in state["status"] and not is_absent]
        for ax, caution in zip(row[1:], cautions, strict=False):
            ax.set_title(f"{caution} at some energies", color=RED)
    which = "sum over all cells" if cells[0] < 0 else f"cell {cells[0]}"
    if len(cells) > 1:
        label, ticks = "dos" if by_dos else "cell", MaxNLocator(6, integer=not by_dos)
        figure.colorbar(mapping, ax=axes, label=label, ticks=ticks)
        some = f"{len(shown)} of {len(cells):,} cells"
        which = some if len(shown) < len(cells) else "a line for each cell"
    add_title(figure, data.sample, which, explain_asterisk(states))
    return figure
