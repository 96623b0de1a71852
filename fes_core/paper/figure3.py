"""Figure 3: a dip and a peak in the density of states of a ring."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.figures.drawing import Parameters, Tables, letter, panels
from fes_core.figures.theme import BLACK, BLUE, GREY, RED
from fes_core.paper.drawing import CELL, DENSITY, ENERGY, PARTICLES, SHORT_ENERGY, inset, trace

_CENTRE = 10  # the cell ζ of the defect


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the spectra around a dip and around a peak, and the profiles of all five rings."""
    figure, axes = panels(3, 1, 8.2)
    dip, peak, profile = axes.flat
    for ax, study, colour, marker, neighbour in (
        (dip, "dip", BLUE, "s", "^"),
        (peak, "peak", RED, "o", "v"),
    ):
        _spectra(ax, tables, study, colour, marker, neighbour)
        for name, dashes, face in ((study, "-", colour), (f"wide_{study}", "--", "white")):
            cells, label = tables[f"{name}/profiles"], name.replace("_", " ")
            style = {"color": colour, "marker": marker, "ls": dashes, "mfc": face}
            profile.plot(cells["cell"], cells["particles"], label=label, **style)
    uniform = tables["uniform/profiles"]
    profile.plot(uniform["cell"], uniform["particles"], color=BLACK, lw=0.8, label="uniform")
    for offset in (-4.5, -0.5, 0.5, 4.5):
        profile.axvline(_CENTRE + offset, ls=":", color=GREY, lw=0.9)
    profile.set(xlabel=CELL, ylabel=PARTICLES, xticks=range(0, 21, 2), ylim=(0.6, 1.62))
    profile.legend(loc="upper left", ncols=2, columnspacing=0.8, handlelength=1.8, fontsize=7)
    titles = (r"Dip, $\sigma_\zeta = 0.5$", r"Peak, $\sigma_\zeta = 2$", r"Profiles, $\zeta = 10$")
    letter(axes.flat, *titles)
    return figure


def _spectra(
    ax: Axes, tables: Tables, study: str, colour: str, marker: str, neighbour: str
) -> None:
    """Draw the spectra of a defect and its neighbour, with those of the wide defect in an inset.

    `marker` and `neighbour` are the symbols of the two cells.
    """
    spectra, uniform = tables[f"{study}/spectra"], tables["uniform/spectra"]
    symbols = {"color": colour, "markevery": 4, "lw": 0.6}
    trace(ax, spectra, _CENTRE, marker=marker, label=r"$\zeta$", **symbols)
    trace(
        ax, spectra, _CENTRE + 1, marker=neighbour, mfc="white", label=r"$\zeta \pm 1$", **symbols
    )
    trace(ax, uniform, 0, color=BLACK, label=r"uniform, $\sigma = 1$")
    ax.set(xlim=(0, 16), ylim=(0, 0.21), xlabel=ENERGY, ylabel=DENSITY)
    ax.legend(loc="lower left")
    wide = inset(ax, (0.64, 0.33, 0.34, 0.62), SHORT_ENERGY, DENSITY)
    for offset in range(5):
        label = None if offset else r"$\zeta \pm \tau$, $\tau \leq 4$"
        cell = _CENTRE + offset
        trace(
            wide, tables[f"wide_{study}/spectra"], cell, color=colour, ls="--", lw=0.8, label=label
        )
    trace(wide, uniform, 0, color=BLACK, lw=1)
    wide.set(xlim=(0, 12), ylim=(0, 0.21))
    wide.legend(
        title=f"wide {study}", fontsize=7, title_fontsize=7, loc="upper right", borderpad=0.1
    )
