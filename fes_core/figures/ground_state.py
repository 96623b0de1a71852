"""Ground states: where the particles sit, their levels, and how far above them FES ends."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import Array, Columns, select
from fes_core.figures.drawing import Parameters, Tables, add_title, log_axis, one_sample, panels
from fes_core.figures.labels import state_label, with_unit
from fes_core.figures.level_density import LAW_LABELS
from fes_core.figures.quantities import converted, per_volume
from fes_core.figures.space import axis_label, positions_of
from fes_core.figures.theme import BLACK, BLUE, GREY, RED
from fes_core.microscopic.tables import AGREEING

_FEWEST_LEVELS = 200  # for a histogram


def draw(tables: Tables, parameters: Parameters) -> Figure:
    totals, cells = tables.get("ground_state"), tables.get("ground_state_profiles")
    parts: list[Callable[[Axes], None]] = []
    if cells:
        first = one_sample(cells)
        positions = positions_of(first, tables)
        if len(positions) == 2:
            parts.append(partial(_layout, first, positions, parameters))
        if len(cells["cell"]) < _FEWEST_LEVELS:
            parts.append(partial(_levels, first, positions, parameters))
        else:
            parts.append(partial(_level_density, cells, parameters))
            if "coulomb_gap" in parameters and len(cells["cell"]) > 20 * _FEWEST_LEVELS:
                parts.append(partial(_gap, cells, parameters))
    if totals:
        parts.append(partial(_energies, totals, tables.get("thermodynamics"), parameters))
    rows, columns = (len(parts) + 1) // 2, min(len(parts), 2)
    figure, axes = panels(rows, columns, 0.4 + 3 * rows)
    for ax, part in zip(axes.flat, [*parts, Axes.remove], strict=False):
        part(ax)
    count = len(np.unique((totals or cells or {})["realization"]))
    add_title(
        figure,
        "Ground states of the particles themselves" + f", in {count:,} realizations" * (count > 1),
    )
    return figure


def _dots(ax: Axes, x: Array, y: Array, filled: Array) -> None:
    size = np.clip(4000 / len(x), 1, 30)
    ax.scatter(x[filled], y[filled], size, BLUE, label="filled")
    ax.scatter(x[~filled], y[~filled], size, "white", ec=GREY, lw=0.4, label="empty")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, handletextpad=0)


def _layout(state: Columns, positions: Columns, parameters: Parameters, ax: Axes) -> None:
    (across, x), (up, y) = positions.items()
    _dots(ax, x, y, state["particles"] > 0)
    ax.set(xlabel=axis_label(across, parameters), ylabel=axis_label(up, parameters))
    ax.set_aspect("equal", "datalim")


def _levels(state: Columns, positions: Columns, parameters: Parameters, ax: Axes) -> None:
    axis, x = next(iter(positions.items()))
    _dots(ax, x, state["level"], state["particles"] > 0)
    ax.set(xlabel=axis_label(axis, parameters), ylabel=with_unit("level", parameters, 1))


def _from_mu(cells: Columns) -> Array:
    """Each level, from midway between its realization's highest filled and lowest empty one."""
    level = cells["level"]
    starts = np.flatnonzero(np.diff(cells["realization"], prepend=-1))
    filled = cells["particles"] > 0
    highest = np.fmax.reduceat(np.where(filled, level, np.nan), starts)
    lowest = np.fmin.reduceat(np.where(filled, np.nan, level), starts)
    mu = (
        np.where(np.isnan(highest), lowest, highest) + np.where(np.isnan(lowest), highest, lowest)
    ) / 2
    return np.asarray(level - np.repeat(mu, np.diff(starts, append=len(level))))


def _labels(parameters: Parameters) -> dict[str, str]:
    return converted(dict.fromkeys(("energy", "density"), np.zeros(1)), parameters)[1]


def _level_density(cells: Columns, parameters: Parameters, ax: Axes) -> None:
    levels, labels = _from_mu(cells), _labels(parameters)
    bins = int(np.clip(np.sqrt(len(levels)) / 3, 8, 50))
    edges = np.nanquantile(np.abs(levels), 0.97) * np.linspace(-1, 1, 2 * bins + 1)
    per_level = per_volume(parameters)[0] / (len(levels) * np.diff(edges))
    for filled, label, colour in ((True, "filled", BLUE), (False, "empty", GREY)):
        counts = np.histogram(levels[(cells["particles"] > 0) == filled], edges)[0]
        ax.stairs(counts * per_level, edges, fill=True, color=colour, alpha=0.7, label=label)
    ax.set(xlabel=labels["energy"], ylabel=labels["density"])
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)


def gap_exponent(cells: Columns, law: Parameters) -> tuple[Array, Array, Array, Array]:
    """|ε − μ| and the levels in a cell per energy; the bins that are fitted, and (δ, its error).

    The fit starts at 1.5 times the hard gap of a finite sample. It ends where the Efros–Shklovskii
    law has a third of the highest density.
    """
    distance = np.abs(_from_mu(cells))
    least = np.fmin.reduceat(distance, np.flatnonzero(np.diff(cells["realization"], prepend=-1)))
    edges = np.geomspace(max(least.mean(), 1e-6 * np.nanmax(distance)), np.nanmax(distance), 31)
    counts, centres = np.histogram(distance, edges)[0], np.sqrt(edges[1:] * edges[:-1])
    density = counts / (2 * len(distance) * np.diff(edges))
    fitted = (centres > 1.5 * least.mean()) & (counts > 10)
    fitted &= law["factor"] * centres ** law["power"] < density.max() / 3
    if fitted.sum() < 4:
        return centres, density, fitted & False, np.full(2, np.nan)
    x, y, weights = np.log(centres[fitted]), np.log(density[fitted]), np.sqrt(counts[fitted])
    (slope, _), covariance = np.polyfit(x, y, 1, w=weights, cov="unscaled")
    return centres, density, fitted, np.array([slope, np.sqrt(covariance[0, 0])])


def _gap(cells: Columns, parameters: Parameters, ax: Axes) -> None:
    law, per_cell = parameters["coulomb_gap"], per_volume(parameters)[0]
    energy, density, fitted, (exponent, error) = gap_exponent(cells, law)
    ax.plot(energy, per_cell * density, "o", color=BLUE, mfc="white", ms=3)
    if fitted.any():
        label = f"fitted: exponent {exponent:.2f} ± {error:.2f}"
        ax.plot(energy[fitted], per_cell * density[fitted], "o", color=BLUE, ms=3, label=label)
    expected = law["factor"] * energy ** law["power"]
    below = expected < 1.5 * density.max()
    label = LAW_LABELS[law["power"]]
    ax.plot(energy[below], per_cell * expected[below], color=BLACK, lw=0.9, label=label)
    ax.set_yscale("log", nonpositive="mask")
    log_axis(ax.xaxis)
    ylabel = _labels(parameters)["density"]
    ax.set(xlabel=with_unit(r"$|\epsilon - \mu|$", parameters, 1), ylabel=ylabel)
    ax.legend(loc="lower center")


def _energies(totals: Columns, fes: Columns | None, parameters: Parameters, ax: Axes) -> None:
    """At a fixed μ it is U − μN that is least."""
    realizations, energy, label = totals["realization"], totals["energy"], "$U$"
    if fes:
        fes = select(fes, temperature=fes["temperature"].min())
        fes = {name: column[realizations] for name, column in fes.items()}
        mu = fes["chemical_potential"] * parameters["fixed_mu"]
        energy, theirs = (x["energy"] - mu * x["particles"] for x in (totals, fes))
        label += r" $-\ \mu N$" * parameters["fixed_mu"]
        words = f"FES at {state_label(fes).removesuffix('*')}"
        ax.plot(realizations, theirs, "x", color=RED, label=words)
    sure = totals["found"] >= AGREEING
    for kept, face, words in ((sure, BLUE, "ground state"), (~sure, "white", "lowest found")):
        if kept.any():
            ax.plot(realizations[kept], energy[kept], "o", color=BLUE, mfc=face, label=words)
    ax.set(xlabel="realization", ylabel=with_unit(label, parameters, 1))
    ax.set_xlim(realizations.min() - 0.9, realizations.max() + 0.9)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, handletextpad=0, columnspacing=0.5
    )
