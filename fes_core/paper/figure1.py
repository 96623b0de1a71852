"""Figure 1: the species, and how one particle takes states from the others."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fes_core.figures.drawing import Parameters, Tables, letter, panels
from fes_core.figures.theme import BLACK, BLUE, GREY, ORANGE, RED, SKY


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the two sketches, which need no tables."""
    figure, ((space, species),) = panels(1, 2, 3.5, width_ratios=(5, 7))
    _space(space)
    _species(species)
    letter((space, species), "Cells of real space", "Species: cells × energy intervals")
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1.2, handletextpad=0.4)
    return figure


def _grid(ax: Axes, columns: int, rows: int) -> None:
    """Draw a grid of unit squares that fills the axes."""
    ax.vlines(range(columns + 1), 0, rows, GREY, lw=0.6)
    ax.hlines(range(rows + 1), 0, columns, GREY, lw=0.6)
    ax.set(xlim=(0, columns), ylim=(0, rows), xticks=[], yticks=[], aspect="equal")
    ax.tick_params(length=0)


def _space(ax: Axes) -> None:
    """Sketch the sites in real space, with two cells ξ and η and their interaction."""
    _grid(ax, 5, 5)
    sites = np.random.default_rng(0).uniform(0.05, 4.95, (260, 2))
    for (x, y), colour, name in (((1, 2), ORANGE, r"\xi"), ((3, 3), SKY, r"\eta")):
        ax.add_patch(Rectangle((x, y), 1, 1, color=colour, alpha=0.5, lw=0))
        ax.text(x + 0.5, y + 0.5, rf"$\delta\Omega_{name}$", ha="center", va="center")
        sites = sites[(np.abs(sites - (x + 0.5, y + 0.5)) > (0.42, 0.24)).any(axis=1)]
    # No site may lie under the arrow or its label.
    sites = sites[(np.abs(sites - (2.5, 3.0)) > 0.5).any(axis=1)]
    sites = sites[(np.abs(sites - (2.45, 3.4)) > 0.36).any(axis=1)]
    ax.plot(*sites[::2].T, "o", ms=2.5, mfc="white", mec=GREY, mew=0.6, label="empty site")
    ax.plot(*sites[1::2].T, "o", ms=2.5, color=BLACK, mew=0, label="occupied site")
    ax.annotate("", (3.1, 3.3), (1.9, 2.7), arrowprops={"arrowstyle": "<->", "color": RED})
    ax.text(2.45, 3.42, r"$V_{\xi\eta}$", color=RED, ha="center", va="center")
    ax.set(xlabel="$x$", ylabel="$y$")


def _species(ax: Axes) -> None:
    """Sketch the species, and the states that an added particle takes at its own energy."""
    _grid(ax, 7, 5)
    for cell in range(7):
        strength = 0.75 / max(abs(cell - 3), 0.5) / 1.6
        label = "loses states" if cell == 2 else None
        ax.add_patch(Rectangle((cell, 2), 1, 1, color=SKY, alpha=strength, lw=0, label=label))
        if cell != 3:
            bend = f"arc3,rad={0.55 if cell < 3 else -0.55}"
            arrow = {"arrowstyle": "->", "color": BLUE, "connectionstyle": bend, "shrinkA": 6}
            ax.annotate("", (cell + 0.5, 2.55), (3.5, 2.55), arrowprops=arrow)
    ax.plot(3.5, 2.5, "o", ms=9, color=RED, label=r"particle added to $(\xi, i)$")
    rule = r"$\delta G_{\eta i} = -\alpha_{\eta i;\xi i} = -\sigma_\eta V_{\eta\xi}$"
    ax.text(3.5, 4.5, rule, ha="center", va="center", bbox={"color": "white", "pad": 2})
    ax.set_xticks([2.5, 3.5, 4.5, 6.5], [r"$\xi-1$", r"$\xi$", r"$\xi+1$", r"$\eta$"])
    ax.set_yticks([1.5, 2.5, 3.5], ["$i-1$", "$i$", "$i+1$"])
    ax.set(xlabel="cell", ylabel=r"quasiparticle energy $\tilde\epsilon$")
