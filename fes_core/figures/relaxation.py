"""The relaxation after a quench, with a panel or two for each of its tables that is given."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Columns, select
from fes_core.figures.curves import draw_curve
from fes_core.figures.datasets import first_realization, spread_out
from fes_core.figures.drawing import Parameters, Tables, letter, panels
from fes_core.figures.labels import coordinate, with_unit
from fes_core.figures.quantities import converted
from fes_core.figures.theme import BLACK, BLUE, COLOURS

_MOST_CELLS = 200


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw any of the tables `relaxation`, `relaxation_profiles` and `relaxation_rates`."""
    drawers = {
        "relaxation": (_energy, _free_energy),
        "relaxation_profiles": (_cells,),
        "relaxation_rates": (_rates,),
    }
    wanted = [(one, tables[name]) for name in drawers if name in tables for one in drawers[name]]
    figure, (axes,) = panels(1, len(wanted), 2.8 if len(wanted) > 2 else 3.3)
    for ax, (drawer, table) in zip(axes, wanted, strict=True):
        ax.set_xscale("log")
        if drawer is not _rates:
            ax.set_xlabel(coordinate(table, "time", parameters)[1])
        drawer(ax, table, parameters)
    if len(axes) > 1:
        letter(axes)
    realizations = np.unique(table["realization"])
    sample = f": {len(realizations):,} realizations"
    if len(realizations) == 1 or drawer is _cells:
        sample = f": realization {realizations[0]} alone"
    elif len(realizations) > len(COLOURS) and len(axes) > 1:
        sample += f", with curves of {len(COLOURS)}"
    figure.suptitle("After the quench" + (sample if parameters.get("random", True) else ""))
    return figure


def _runs(table: Columns) -> list[Columns]:
    """Return the rows of as many realizations as there are colours."""
    return [select(table, realization=r) for r in spread_out(table["realization"], len(COLOURS))]


def _energy(ax: Axes, table: Columns, parameters: Parameters) -> None:
    """Draw U against time, counted from its last value."""
    for run in _runs(table):
        draw_curve(ax, run["time"], run["energy"] - run["energy"][-1])
    ax.set_ylabel(with_unit(r"$U - U_\mathrm{last}$", parameters, energy=1))


def _free_energy(ax: Axes, table: Columns, parameters: Parameters) -> None:
    """Draw F above its last value on a logarithmic axis, as long as that exceeds the noise."""
    for run in _runs(table):
        above = run["free_energy"] - run["free_energy"][-1]
        clear = above > max(1e-7 * above[0], 1e-12 * np.abs(run["free_energy"]).max())
        draw_curve(ax, run["time"][clear], above[clear])
        if clear.any():
            ax.set_yscale("log")
    ax.sharex(ax.figure.axes[0])
    ax.set_ylabel(with_unit(r"$F - F_\mathrm{last}$", parameters, energy=1))


def _cells(ax: Axes, table: Columns, parameters: Parameters) -> None:
    """Draw the particles in each of some cells against time, for the first realization."""
    run = first_realization(table)
    for cell in (shown := spread_out(run["cell"], _MOST_CELLS)):
        rows = select(run, cell=cell)
        ax.plot(rows["time"], rows["particles"], color=BLUE, lw=0.7, alpha=0.6)
    ax.set_ylabel(f"particles in each of {len(shown)} cells")


def _rates(ax: Axes, table: Columns, parameters: Parameters) -> None:
    """Draw a histogram of the logarithms of the decay rates λ, in which a density 1/λ is flat."""
    decades = np.log10(table["rate"][table["rate"] > 0])
    ax.set_xlabel(converted(table, parameters, "relaxation_rates")[1]["rate"])
    ax.set_ylabel("share of the rates, per decade")
    if not len(decades):
        ax.set_title("no rates", loc="right")
        return
    bins = int(np.clip(np.sqrt(len(decades)) / 2, 1, 24))
    density, edges = np.histogram(decades, bins, density=True)
    ax.stairs(density, 10**edges, fill=True, color=BLUE, alpha=0.6)
    even = 1 / np.ptp(edges)
    ax.hlines(even, *10 ** edges[[0, -1]], color=BLACK, lw=0.9, label=r"a density $1/\lambda$")
    ax.set(yscale="log", ylim=(0.3 * density[density > 0].min(), 4 * density.max()))
    ax.legend(loc="upper left")
