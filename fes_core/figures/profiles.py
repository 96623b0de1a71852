"""Realization 0 in space: lines in 1D, maps in 2D, slices in 3D."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import Array, Columns, select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    explain_asterisk,
    panels,
    spread_out,
    state_label,
)
from fes_core.figures.theme import BLACK, DASHES

_DOS, _POTENTIAL = r"density of states $\sigma_\xi$", r"potential $U_\xi$"


def draw(tables: Tables, parameters: Parameters) -> Figure:
    cells, profiles = (select(tables[name], realization=0) for name in ("first_cells", "profiles"))
    positions = {a: x for a, x in tables["geometry"].items() if a != "cell" and np.ptp(x)}
    fields = {_DOS: cells["dos"]}
    if np.ptp(cells["potential"]):
        fields = (fields if np.ptp(cells["dos"]) else {}) | {_POTENTIAL: cells["potential"]}
    states = [select(profiles, temperature=t) for t in spread_out(profiles["temperature"], 4)]
    numbers = {state_label(state): state["particles"] for state in states}
    if len(positions) < 2:
        figure = _lines(positions or {"cell": cells["cell"]}, fields, numbers)
    else:
        fields |= {rf"particles $N_\xi$ at {label}": values for label, values in numbers.items()}
        figure = _maps(positions, fields, parameters["lattice"])
    explain_asterisk(figure, states)
    return figure


def _lines(positions: Columns, fields: Columns, numbers: Columns) -> Figure:
    ((name, x),) = positions.items()
    order, marker = np.argsort(x), "o" if len(x) <= 60 else ""
    heights = [1] * len(fields) + [2]
    figure, axes = panels(len(heights), 1, 1.7 * sum(heights), sharex=True, height_ratios=heights)
    for ax, (label, values) in zip(axes.flat, fields.items(), strict=False):
        ax.plot(x[order], values[order], marker=marker, color=BLACK)
        ax.set_ylabel(label)
    ax = axes[-1, 0]
    for dashes, (label, values) in zip(DASHES, numbers.items(), strict=False):
        ax.plot(x[order], values[order], marker=marker, ls=dashes, label=label)
    ax.set(xlabel=name, ylabel=r"particles $N_\xi$")
    if np.all(x == np.round(x)):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _slices(positions: Columns, lattice: bool) -> list[tuple[Columns, Array, str]]:
    """The axes, cells and title of each plane to show."""
    if len(positions) == 2:
        return [(positions, np.ones(len(positions[min(positions)]), dtype=bool), "")]
    planes = []
    for normal in ("z", "y"):
        depth = positions[normal]
        middle = np.sort(depth)[len(depth) // 2]
        half = 0.0 if lattice else np.quantile(np.abs(depth - middle), 0.2)
        title = f"{normal} = {middle:.3g}" + (f" ± {half:.2g}" if half else "")
        others = {axis: x for axis, x in positions.items() if axis != normal}
        planes.append((others, np.abs(depth - middle) <= half, title))
    return planes


def _maps(positions: Columns, fields: Columns, lattice: bool) -> Figure:
    planes = _slices(positions, lattice)
    count = len(fields) * len(planes)
    figure, axes = panels(
        math.ceil(count / 2), 2, (2.7 if len(planes) == 1 else 1.9) * math.ceil(count / 2)
    )
    spots = iter(axes.flat)
    for label, values in fields.items():
        used = []
        for plane, shown, title in planes:
            (across, x), (up, y) = ((axis, x[shown]) for axis, x in plane.items())
            ax, limits = next(spots), {"vmin": values.min(), "vmax": values.max()}
            if lattice:
                image = values[shown].reshape(int(x.max()) + 1, -1).T
                mapping = ax.imshow(image, origin="lower", interpolation="nearest", **limits)
                for axis in (ax.xaxis, ax.yaxis):
                    axis.set_major_locator(MaxNLocator(5, integer=True))
            else:
                size = np.clip(8000 / len(x), 0.3, 40)
                mapping = ax.scatter(x, y, size, values[shown], lw=0, rasterized=True, **limits)
            ax.set_aspect("equal" if 0.15 < np.ptp(x) / (np.ptp(y) or np.inf) < 6 else "auto")
            ax.set(xlabel=across, ylabel=up, title=", ".join(filter(None, (label, title))))
            used.append(ax)
        figure.colorbar(mapping, ax=used, shrink=0.9)
    for ax in spots:
        ax.remove()
    return figure
