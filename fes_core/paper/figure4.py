"""Figure 4: a ring with a step in the density of states."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Columns, select
from fes_core.figures.drawing import Parameters, Tables, letter, panels
from fes_core.figures.theme import BLUE, GREY, RED
from fes_core.paper.drawing import CELL, DENSITY, ENERGY, PARTICLES, SHORT_ENERGY, inset, trace

_HALF = 10  # cells on each side of the step
_DETAIL = (3.0, 3.1)  # the energies that the insets magnify


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the spectra on both sides of the step, and the profile."""
    figure, ((ax,), (profile,)) = panels(2, 1, 6.8, height_ratios=(2, 1))
    spectra, cells = tables["step/spectra"], tables["step/profiles"]
    for first, dos, colour, marker, left in ((0, 1, RED, "^", 0.12), (_HALF, 0.5, BLUE, "v", 0.62)):
        for cell in range(first + 1, first + _HALF - 1):
            label = rf"$\sigma = {dos}$, inner cells" if cell == first + 1 else None
            trace(ax, spectra, cell, color=colour, lw=0.7, label=label)
        symbols = {"color": colour, "marker": marker, "markevery": 3, "ls": "", "mfc": "white"}
        label = rf"$\sigma = {dos}$, cells {first} and {first + _HALF - 1} at the interfaces"
        trace(ax, spectra, first, label=label, **symbols)
        trace(ax, spectra, first + _HALF - 1, **symbols)
        _detail(inset(ax, (left, 0.68, 0.35, 0.29), SHORT_ENERGY, DENSITY), spectra, first, colour)
        half = slice(first, first + _HALF)
        style = {"color": colour, "marker": marker, "label": rf"$\sigma = {dos}$"}
        profile.plot(cells["cell"][half], cells["particles"][half], **style)
    ax.set(xlim=(0, 10), ylim=(0, 0.29), yticks=[0, 0.05, 0.1, 0.15], xlabel=ENERGY, ylabel=DENSITY)
    ax.legend(loc="center right", bbox_to_anchor=(1, 0.42))
    for interface in (-0.5, _HALF - 0.5, 2 * _HALF - 0.5):
        profile.axvline(interface, ls=":", color=GREY, lw=0.9)
    profile.set(xlabel=CELL, ylabel=PARTICLES, xticks=range(0, 20, 2))
    profile.legend(loc="upper right", bbox_to_anchor=(0.93, 1))
    letter((ax, profile), "Spectra; insets number cells by distance from an interface", "Profile")
    return figure


def _detail(ax: Axes, spectra: Columns, first: int, colour: str) -> None:
    """Magnify the inner cells' spectra. Their numbers are staggered, as the curves lie close."""
    for distance in range(1, 5):
        line = select(spectra, cell=first + distance)
        ends = np.interp(_DETAIL, line["energy"], line["density"])
        ax.plot(_DETAIL, ends, color=colour, lw=0.8)
        x, y = (low + (high - low) * distance / 5 for low, high in (_DETAIL, ends))
        box = {"color": "white", "pad": 0.3}
        ax.text(x, y, str(distance), ha="center", va="center", fontsize=7, bbox=box)
    ax.set_xlim(*_DETAIL)
