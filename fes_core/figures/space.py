"""Values that each cell has, drawn in space: as lines, as maps, or as points in 3D."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import Array, Columns, select
from fes_core.figures.drawing import Parameters, Tables, blank, is_constant, log_axis, wrapped
from fes_core.figures.labels import with_unit
from fes_core.figures.prefixes import with_prefix
from fes_core.figures.regions import mark_regions
from fes_core.figures.theme import GREY

_MOST_IN_PERSPECTIVE = 3000
_MOST_MAPS = 6
_ALIKE = 0.995  # two maps with this correlation look the same


class Curve(NamedTuple):
    label: str
    values: Array
    style: dict[str, Any]
    error: Array | None = None


class View(NamedTuple):
    plane: Columns  # the positions along its axes
    shown: Array  # which cells
    title: str


class Panel(NamedTuple):
    label: str
    curves: list[Curve]
    zero: str = ""  # what a line at 0 stands for
    may_be_log: bool = False
    floor: float = 0.0  # if given, the axis is logarithmic and goes no lower
    linear: float = 0.0  # if values go far beyond ± this, the axis is logarithmic there


def cells_of(rows: Columns, tables: Tables, role: str = "first_cells") -> Columns:
    """Of a table with all cells, the rows that match these of one realization, if it has them."""
    table = tables.get(role, {})
    if "realization" in table:
        table = select(table, realization=rows.get("realization", [0])[0])
    return {name: column[rows["cell"]] for name, column in table.items() if len(column)}


def positions_of(rows: Columns, tables: Tables) -> Columns:
    """The coordinates in which these cells of one realization differ, or else their numbers."""
    sites = rows if "x" in rows else cells_of(rows, tables, "geometry")
    return {a: sites[a] for a in "xyz" if a in sites and np.ptp(sites[a])} or {"cell": rows["cell"]}


def grid_shape(positions: Columns, parameters: Parameters) -> tuple[int, ...]:
    """Empty unless the cells fill a box of a lattice."""
    shape = tuple(len(np.unique(x)) for x in positions.values())
    is_full = math.prod(shape) == len(positions[min(positions)])
    return shape if parameters.get("lattice") and is_full else ()


def middle_cut(positions: Columns, axis: str, parameters: Parameters) -> tuple[Array, str]:
    """The cells along this axis through the middle of a lattice, and the words for them."""
    others = {a: x for a, x in positions.items() if a != axis}
    middle = {a: np.sort(x)[len(x) // 2] for a, x in others.items()}
    chosen = np.flatnonzero(np.all([x == middle[a] for a, x in others.items()], axis=0))
    return chosen, "cut at " + ", ".join(_place(*pair, parameters) for pair in middle.items())


def draw_in_space(
    positions: Columns, panels: list[Panel], maps: Columns, parameters: Parameters
) -> Figure:
    """Lines show the `panels`, along any cut that is smooth. `maps` are shown where lines cannot
    tell all, as far as there is room, and the first of them decides on the cut.
    """
    shape = grid_shape(positions, parameters)
    axis, chosen, title = next(iter(positions)), None, ""
    if len(positions) == 1:
        chosen, maps = np.argsort(positions[axis]), {}
    elif shape and (cut := smooth_axis(next(iter(maps.values())).reshape(shape))) is not None:
        axis = list(positions)[cut]
        chosen, title = middle_cut(positions, axis, parameters)
        others = tuple(a for a in range(len(shape)) if a != cut)
        if all(
            np.ptp(v.reshape(shape), others).max() <= 1e-6 * np.ptp(v) or is_constant(v)
            for v in maps.values()
        ):
            maps, title = {}, f"nothing varies except along {axis}"
    views = _views(positions, bool(shape), maps, parameters) if maps else []
    maps = dict(list(_distinct(maps).items())[: _MOST_MAPS // (len(views) or 1)])
    heights, grid = [0.6 + 1.45 * len(panels)] * (chosen is not None), (0, 0)
    if maps:
        grid, height = _layout(len(maps) * len(views), views[0].plane)
        heights.append(height)
    figure = blank(0.3 + sum(heights))
    parts = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    if chosen is not None:
        _lines(parts[0], axis, positions, chosen, panels, title, parameters)
    if maps:
        _maps(parts[-1], maps, positions, views, grid, bool(shape), parameters)
    return figure


def axis_label(axis: str, parameters: Parameters) -> str:
    return axis if axis == "cell" else with_unit(axis, parameters, length=1)


def _place(axis: str, value: float, parameters: Parameters) -> str:
    return f"{axis} = {with_prefix(value, parameters.get('units', {}).get('length', ''))}"


def _distinct(maps: Columns) -> Columns:
    """Without those that are flat, or look like an earlier one."""
    kept: Columns = {}
    for label, x in maps.items():
        if not is_constant(x) and not any(look_alike(x, y) for y in kept.values()):
            kept[label] = x
    return kept or dict([next(iter(maps.items()))] if maps else [])


def look_alike(x: Array, y: Array) -> bool:
    if is_constant(x) or is_constant(y):
        return is_constant(x) and is_constant(y)
    return bool(np.corrcoef(x / np.ptp(x), y / np.ptp(y))[0, 1] > _ALIKE)


def _layout(count: int, plane: Columns) -> tuple[tuple[int, int], float]:
    """The rows and columns of maps, and their height in inches."""
    width, height, *depth = map(np.ptp, plane.values())
    aspect = 1.0 if depth else height / width
    across = 1 if count == 1 or aspect < 0.3 else 2
    rows = math.ceil(count / across)
    return (rows, across), rows * (0.8 + np.clip(aspect * (5.4 if across == 1 else 2.3), 1, 4.2))


def smooth_axis(values: Array) -> int | None:
    """The axis along which a lattice's values vary most, unless they are noise."""
    if is_constant(values):
        return 0
    spread = [float(values.std(axis=axis).mean()) for axis in range(values.ndim)]
    axis = next(axis for axis, size in enumerate(spread) if size > 0.999 * max(spread))
    return axis if np.abs(np.diff(values, axis=axis)).mean() < 0.7 * spread[axis] else None


def _lines(
    part: SubFigure,
    axis: str,
    positions: Columns,
    chosen: Array,
    panels: Sequence[Panel],
    title: str,
    parameters: Parameters,
) -> None:
    x = positions[axis][chosen]
    axes, marker = part.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0], len(x) <= 60
    for ax, panel in zip(axes, panels, strict=True):
        for label, values, style, error in panel.curves:
            y = values[chosen]
            (line,) = ax.plot(x, y, label=label, **{"marker": "o" * marker, "ms": 3} | style)
            if error is not None:
                band = y - error[chosen], y + error[chosen]
                ax.fill_between(x, *band, color=line.get_color(), alpha=0.25, lw=0)
        if panel.zero:
            ax.axhline(0, color=GREY, lw=0.8, ls=":", label=panel.zero)
        shown = np.concatenate([curve.values[chosen] for curve in panel.curves])
        if panel.may_be_log and 0 < 8 * shown.min() < shown.max() < 1e30 * shown.min():
            log_axis(ax.yaxis)
        if panel.floor and len(above := shown[shown > panel.floor]):
            ax.set_yscale("log")
            ax.set_ylim(max(panel.floor, np.nanmin(shown)) / 3, 3 * above.max())
        if 0 < 20 * panel.linear < np.abs(shown).max():
            ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(panel.linear) + 1e-9))
        mark_regions(ax, [axis], positions, chosen, parameters)
        ax.set_ylabel(wrapped(panel.label))
    found = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes)
    if entries := {label: handle for pairs in found for handle, label in pairs}:
        part.legend(
            entries.values(), entries, loc="outside lower center", ncols=min(len(entries), 5)
        )
    axes[0].set_title(title, loc="left")
    axes[-1].set_xlabel(axis_label(axis, parameters))
    if np.all(x == np.round(x)):
        axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))


def _views(positions: Columns, on_grid: bool, maps: Columns, parameters: Parameters) -> list[View]:
    count = len(positions[min(positions)])
    if len(positions) == 2 or (not on_grid and count <= _MOST_IN_PERSPECTIVE):
        return [View(positions, np.ones(count, dtype=bool), "")]
    planes = []
    for normal in ("z", "y"):
        depth = positions[normal]
        middle = np.sort(depth)[count // 2]
        half = 0.0 if on_grid else np.quantile(np.abs(depth - middle), 0.2)
        shown, title = np.abs(depth - middle) <= half, _place(normal, middle, parameters)
        title += f", the nearest {shown.sum():,} of {count:,} points" if half else ""
        planes.append(View({a: x for a, x in positions.items() if a != normal}, shown, title))
    first, second = (view.shown for view in planes)
    is_round = first.sum() == second.sum() and all(
        np.abs(x[first] - x[second]).max() <= 1e-6 * np.ptp(x) for x in maps.values()
    )
    if on_grid and is_round:
        return [planes[0]._replace(title=f"{planes[0].title}\n(the x–z plane is the same)")]
    return planes


def _maps(
    part: SubFigure,
    maps: Columns,
    positions: Columns,
    views: list[View],
    grid: tuple[int, int],
    on_grid: bool,
    parameters: Parameters,
) -> None:
    solid = {"projection": "3d"} if len(views[0][0]) == 3 else {}
    spots = iter(part.subplots(*grid, squeeze=False, subplot_kw=solid).flat)
    for label, values in maps.items():
        # One scale serves all views.
        colours, used, (quantity, _, state) = _colours(values, label), [], label.rpartition("\n")
        for plane, shown, title in views:
            used.append(ax := next(spots))
            _paint(ax, [x[shown] for x in plane.values()], values[shown], colours, on_grid)
            if not solid:
                mark_regions(ax, list(plane), positions, shown, parameters)
            for axis, name in zip("xyz", plane, strict=False):
                ax.set(**{f"{axis}label": axis_label(name, parameters)})
            ax.set_title(", ".join(filter(None, (quantity and state, title))), size=8, loc="left")
        bar = part.colorbar(colours, ax=used, shrink=0.85, pad=0.16 if solid else 0.03)
        bar.set_label((quantity or state).replace("\n", " "), size=8)
        bar.ax.tick_params(labelsize=7)
    for ax in spots:
        ax.remove()


def _colours(values: Array, label: str) -> ScalarMappable:
    """Zero is white where there are both signs. Rounding must not pass for a pattern."""
    import seaborn as sns

    low, high = values.min(), values.max()
    if min(-low, high) > 0.02 * max(-low, high) and not label.startswith("log"):
        return ScalarMappable(
            CenteredNorm(0, max(-low, high)), sns.color_palette("vlag", as_cmap=True)
        )
    margin = (0.05 * abs(high) or 1.0) * is_constant(values)
    return ScalarMappable(
        Normalize(low - margin, high + margin), sns.color_palette("mako", as_cmap=True)
    )


def _paint(
    ax: Any, coordinates: list[Array], values: Array, colours: ScalarMappable, on_grid: bool
) -> None:
    size, scale = np.clip(6000 / len(values), 0.3, 40), {"norm": colours.norm, "cmap": colours.cmap}
    dots = scale | {"s": size, "c": values, "lw": 0.2 * (size > 5), "ec": GREY, "rasterized": True}
    if len(coordinates) == 3:
        ax.scatter(*coordinates, depthshade=False, **dots)
        ax.set_box_aspect(
            [max(np.ptp(x), 0.3 * np.ptp(coordinates, axis=1).max()) for x in coordinates], zoom=0.9
        )
        ax.tick_params(labelsize=6, pad=-3)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.set_major_locator(MaxNLocator(3))
            axis.labelpad = -4
        return
    x, y = coordinates
    if on_grid:
        image = values.reshape(len(np.unique(x)), -1).T
        half = np.ptp(x) / (image.shape[1] - 1) / 2
        extent = (x.min() - half, x.max() + half, y.min() - half, y.max() + half)
        ax.imshow(image, origin="lower", interpolation="nearest", extent=extent, **scale)
    else:
        ax.scatter(x, y, **dots)
    for axis, along in ((ax.xaxis, x), (ax.yaxis, y)):
        axis.set_major_locator(MaxNLocator(4, integer=bool(np.all(along == np.round(along)))))
    ax.set_aspect("equal" if 0.15 < np.ptp(x) / (np.ptp(y) or np.inf) < 6 else "auto")
