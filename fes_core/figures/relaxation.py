"""What follows a quench: a panel or two for each of its tables that is given."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Columns, select
from fes_core.figures.drawing import Parameters, Tables, letter, one_sample, panels, spread_out
from fes_core.figures.labels import with_unit
from fes_core.figures.theme import BLACK, BLUE, COLOURS

_MOST_CELLS = 200


def draw(tables: Tables, parameters: Parameters) -> Figure:
    drawers = {
        "relaxation": (_energy, _free_energy),
        "relaxation_profiles": (_cells,),
        "relaxation_rates": (_rates,),
    }
    wanted = [(one, tables[name]) for name in drawers if name in tables for one in drawers[name]]
    figure, (axes,) = panels(1, len(wanted), 2.8 if len(wanted) > 2 else 3.3)
    for ax, (drawer, table) in zip(axes, wanted, strict=True):
        ax.set(xscale="log", xlabel="time $t$" + " (s)" * ("units" in parameters))
        drawer(ax, table, parameters)
    if len(axes) > 1:
        letter(axes)
    realizations = np.unique(table["realization"])
    if not parameters.get("random", True):
        figure.suptitle("After the quench")
    elif len(realizations) == 1 or drawer is _cells:
        figure.suptitle(f"After the quench: realization {realizations[0]} alone")
    else:
        some = f", with curves of {len(COLOURS)}" * (
            len(realizations) > len(COLOURS) and len(axes) > 1
        )
        figure.suptitle(f"After the quench: {len(realizations):,} realizations{some}")
    return figure


def _runs(table: Columns) -> list[Columns]:
    return [select(table, realization=r) for r in spread_out(table["realization"], len(COLOURS))]


def _energy(ax: Axes, table: Columns, parameters: Parameters) -> None:
    for run in _runs(table):
        ax.plot(
            run["time"], run["energy"] - run["energy"][-1], marker="o" * (len(run["time"]) < 10)
        )
    ax.set_ylabel(with_unit(r"$U - U_\mathrm{last}$", parameters, energy=1))


def _free_energy(ax: Axes, table: Columns, parameters: Parameters) -> None:
    for run in _runs(table):
        above = run["free_energy"] - run["free_energy"][-1]
        clear = above > max(1e-7 * above[0], 1e-12 * np.abs(run["free_energy"]).max())
        ax.plot(run["time"][clear], above[clear], marker="o" * (len(above) < 10))
    if any(len(np.asarray(line.get_xdata())) for line in ax.lines):
        ax.set_yscale("log")
    ax.sharex(ax.figure.axes[0])
    ax.set_ylabel(with_unit(r"$F - F_\mathrm{last}$", parameters, energy=1))


def _cells(ax: Axes, table: Columns, parameters: Parameters) -> None:
    run = one_sample(table)
    shown = spread_out(run["cell"], _MOST_CELLS)
    for cell in shown:
        rows = select(run, cell=cell)
        ax.plot(rows["time"], rows["particles"], color=BLUE, lw=0.7, alpha=0.6)
    ax.set_ylabel(f"particles in each of {len(shown)} cells")


def _rates(ax: Axes, table: Columns, parameters: Parameters) -> None:
    """A density 1/λ is flat here."""
    decades = np.log10(table["rate"][table["rate"] > 0])
    ax.set(xlabel=r"rate $\lambda$" + " (1/s)" * ("units" in parameters))
    ax.set_ylabel("share of the rates, per decade")
    if not len(decades):
        ax.set_title("no rates", loc="right")
        return
    counts, edges = np.histogram(decades, int(np.clip(np.sqrt(len(decades)) / 2, 1, 24)))
    density = counts / (len(decades) * np.diff(edges))
    ax.stairs(density, 10**edges, fill=True, color=BLUE, alpha=0.6)
    even = 1 / np.ptp(edges)
    ax.hlines(even, *10 ** edges[[0, -1]], color=BLACK, lw=0.9, label=r"a density $1/\lambda$")
    ax.set(yscale="log", ylim=(0.3 * density[density > 0].min(), 4 * density.max()))
    ax.legend(loc="upper left")
