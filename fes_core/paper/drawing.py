"""The labels, insets and curves that the paper's figures share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fes_core.arrays import Columns, select
from fes_core.figures.drawing import Tables
from fes_core.figures.theme import BLUE, RED

ENERGY = r"quasiparticle energy $\tilde\epsilon/E_F$"
SHORT_ENERGY = r"$\tilde\epsilon/E_F$"
DENSITY = r"$\tilde\rho_\xi(\tilde\epsilon)$"
PARTICLES = r"particles $\tilde\rho_\xi$"
CELL = r"cell $\xi$"
TEMPERATURE = "$k_BT/E_F$"


def inset(ax: Axes, box: tuple[float, float, float, float], xlabel: str, ylabel: str) -> Axes:
    """Add an inset at `box` = (left, bottom, width, height), in fractions of the axes."""
    small = ax.inset_axes(box)
    small.tick_params(labelsize=7, length=2.5)
    small.set_xlabel(xlabel, fontsize=8, labelpad=1)
    small.set_ylabel(ylabel, fontsize=8, labelpad=1)
    return small


def trace(ax: Axes, spectra: Columns, cell: int, column: str = "density", /, **style: Any) -> None:
    """Draw a column of one cell's spectrum against the energy, for realization 0."""
    line = select(spectra, realization=0, cell=cell)
    ax.plot(line["energy"], line[column], **style)


def trace_disordered(ax: Axes, tables: Tables, column: str) -> list[Line2D]:
    """Draw the spectra of all cells of the disordered ring, styled by σ. Return legend entries."""
    styles: dict[bool, dict[str, Any]] = {
        True: {"color": BLUE, "ls": "-", "lw": 0.9, "label": r"high DOS, $\sigma_\xi > 2$"},
        False: {"color": RED, "ls": "--", "lw": 0.9, "label": r"low DOS, $\sigma_\xi \leq 2$"},
    }
    spectra = select(tables["width4/spectra"], realization=0)
    for cell, dos in enumerate(select(tables["width4/first_cells"], realization=0)["dos"]):
        trace(ax, spectra, cell, column, **styles[dos > 2])
    ax.set_xlim(0, 20)
    return [Line2D([], [], **style) for style in styles.values()]
