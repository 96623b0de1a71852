"""Ground states: where the particles sit, their levels, and how far above them FES ends."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import Array, Columns, select
from fes_core.figures.coulomb_gap import Gap, fitted_gap, from_mu
from fes_core.figures.drawing import Parameters, Tables, add_title, blank, log_axis, one_sample
from fes_core.figures.labels import state_label, with_unit
from fes_core.figures.level_density import LAW_LABELS
from fes_core.figures.quantities import converted, per_volume
from fes_core.figures.space import axis_label, positions_of
from fes_core.figures.theme import BLACK, BLUE, GREY

_FEWEST_LEVELS = 200  # for a histogram
_ABOVE: Parameters = {"loc": "lower right", "bbox_to_anchor": (1, 0.98), "ncols": 2}


def draw(tables: Tables, parameters: Parameters) -> Figure:
    totals, cells = tables.get("ground_state"), tables.get("ground_state_profiles")
    parts: list[Callable[[Axes], None]] = []
    if cells:
        first = one_sample(cells)
        positions, law = positions_of(first, tables), parameters.get("coulomb_gap")
        if len(positions) == 2:
            parts.append(partial(_layout, first, positions, parameters))
        if len(cells["cell"]) < _FEWEST_LEVELS:
            parts.append(partial(_levels, first, positions, parameters))
        else:
            parts.append(partial(_level_density, cells, parameters))
            if law and (gap := fitted_gap(cells, law)):
                parts.append(partial(_gap, gap, parameters))
    if totals:
        parts.append(partial(_energies, totals, tables.get("thermodynamics"), parameters))
    places = np.minimum(np.arange(len(parts) + len(parts) % 2), len(parts) - 1).reshape(-1, 2)
    figure = blank(0.4 + 2.9 * len(places))
    for index, ax in figure.subplot_mosaic(places.tolist()).items():
        parts[int(str(index))](ax)
    count = len(np.unique((totals or cells or {})["realization"]))
    add_title(figure, "Ground states of the particles", f"{count:,} realizations" * (count > 1))
    return figure


def _dots(ax: Axes, x: Array, y: Array, filled: Array) -> None:
    size = np.clip(4000 / len(x), 1, 30)
    ax.scatter(x[filled], y[filled], size, BLUE, label="filled")
    ax.scatter(x[~filled], y[~filled], size, "white", ec=GREY, lw=0.4, label="empty")
    ax.legend(**_ABOVE)


def _layout(state: Columns, positions: Columns, parameters: Parameters, ax: Axes) -> None:
    (across, x), (up, y) = positions.items()
    _dots(ax, x, y, state["particles"] > 0)
    ax.set(xlabel=axis_label(across, parameters), ylabel=axis_label(up, parameters))
    ax.set_aspect("equal", "datalim")


def _levels(state: Columns, positions: Columns, parameters: Parameters, ax: Axes) -> None:
    axis, x = next(iter(positions.items()))
    _dots(ax, x, state["level"], state["particles"] > 0)
    ax.set(xlabel=axis_label(axis, parameters), ylabel=with_unit("level", parameters, 1))


def _labels(parameters: Parameters) -> dict[str, str]:
    return converted(dict.fromkeys(("energy", "density"), np.zeros(1)), parameters)[1]


def _level_density(cells: Columns, parameters: Parameters, ax: Axes) -> None:
    levels, labels = from_mu(cells), _labels(parameters)
    bins = int(np.clip(np.sqrt(len(levels)) / 3, 8, 50))
    edges = np.nanquantile(np.abs(levels), 0.97) * np.linspace(-1, 1, 2 * bins + 1)
    per_level = per_volume(parameters)[0] / (len(levels) * np.diff(edges))
    for filled, label, colour in ((True, "filled", BLUE), (False, "empty", GREY)):
        counts = np.histogram(levels[(cells["particles"] > 0) == filled], edges)[0]
        ax.stairs(counts * per_level, edges, fill=True, color=colour, alpha=0.7, label=label)
    ax.set(xlabel=labels["energy"], ylabel=labels["density"])
    ax.legend(**_ABOVE)


def _gap(gap: Gap, parameters: Parameters, ax: Axes) -> None:
    law, per_cell = parameters["coulomb_gap"], per_volume(parameters)[0]
    shown = gap.energy < 2 * gap.energy[np.argmax(gap.density)]
    ax.plot(gap.energy[shown], per_cell * gap.density[shown], "o", color=BLUE, mfc="white", ms=3)
    label = f"fitted: exponent {gap.exponent:.2f} ± {gap.error:.2f}"
    ax.plot(gap.energy[gap.fitted], per_cell * gap.density[gap.fitted], "o", ms=3, label=label)
    expected = law["factor"] * gap.energy ** law["power"]
    below, label = expected < 1.5 * gap.density.max(), LAW_LABELS[law["power"]]
    ax.plot(gap.energy[below], per_cell * expected[below], color=BLACK, lw=0.9, label=label)
    ax.set_yscale("log", nonpositive="mask")
    log_axis(ax.xaxis)
    log_axis(ax.yaxis)
    ax.set_xlabel(with_unit(r"$|\epsilon - \mu|$", parameters, 1))
    ax.set_ylabel(_labels(parameters)["density"])
    ax.legend(loc="lower right")


def _energies(totals: Columns, fes: Columns | None, parameters: Parameters, ax: Axes) -> None:
    """How far FES ends above them, if it is known. At a fixed μ it is U − μN that is least."""
    realizations, energy, label = totals["realization"], totals["energy"], "$U$"
    if fes:
        coldest = select(fes, temperature=fes["temperature"].min())
        fes = {name: column[realizations] for name, column in coldest.items()}
        mu = fes["chemical_potential"] * parameters["fixed_mu"]
        energy = fes["energy"] - energy - mu * (fes["particles"] - totals["particles"])
        energy = np.where(np.abs(energy) > 1e-9 * np.abs(totals["energy"]), energy, 0.0)
        label = r"$U - \mu N$" if parameters["fixed_mu"] else label
        label += f" of FES at {state_label(fes).removesuffix('*')},\nless the ground state's"
        ax.axhline(0, color=GREY, lw=0.6)
    sure = totals["found"] >= parameters.get("agreeing", np.inf)
    for kept, face, words in ((sure, BLUE, "searches agree"), (~sure, "white", "the lowest found")):
        if kept.any():
            ax.plot(realizations[kept], energy[kept], "o", color=BLUE, mfc=face, label=words)
    ax.set(xlabel="realization", ylabel=with_unit(label, parameters, 1))
    ax.set_xlim(realizations.min() - 0.9, realizations.max() + 0.9)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend(**_ABOVE)
