"""Values of the cells, drawn in space: as lines, as maps, or as points in 3D."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from fes_core.arrays import Array, Columns
from fes_core.figures.curves import draw_curve
from fes_core.figures.datasets import is_constant
from fes_core.figures.drawing import add_legend, blank, joined, log_axis, wrapped
from fes_core.figures.labels import coordinate
from fes_core.figures.layout import CellLayout
from fes_core.figures.regions import mark_regions
from fes_core.figures.theme import GREY

_MOST_IN_PERSPECTIVE = 3000  # more points in 3D are shown by slices
_MOST_MAPS = 6
_ALIKE = 0.995  # two maps with this correlation look the same


class Curve(NamedTuple):
    """A value for each cell, with its label in the legend and its line style."""

    label: str
    values: Array
    style: dict[str, Any]
    error: Array | None = None


class View(NamedTuple):
    """A line, a plane or a 3D perspective along which cells are shown."""

    positions: Columns  # of all cells, along the view's axes
    shown: Array  # a mask or the indices of the cells that are shown
    title: str


class Panel(NamedTuple):
    """Curves that share a y axis, and the options of that axis."""

    label: str
    curves: list[Curve]
    zero: str = ""  # what a line at 0 stands for
    may_be_log: bool = False
    floor: float = 0.0  # if given, the axis is logarithmic and goes no lower
    linear: float = 0.0  # if values go far beyond ± this, the axis is logarithmic there


def draw_in_space(layout: CellLayout, panels: list[Panel], maps: Columns) -> Figure:
    """Return a figure that shows values of the cells as lines, as maps, or as both.

    The `panels` are drawn as lines if the cells lie on a line, or if a cut through a lattice is
    smooth. The first of the `maps` decides on that cut. The maps are drawn, as far as there is
    room, if lines cannot show everything. A map's label may have a last line that names its state.
    """
    positions, shape, line = layout.positions, layout.shape, None
    if len(positions) == 1:
        line, maps = View(positions, np.argsort(positions[min(positions)]), ""), {}
    elif shape and (cut := smooth_axis(next(iter(maps.values())).reshape(shape))) is not None:
        axis = list(positions)[cut]
        line = View({axis: positions[axis]}, *layout.middle_cut(axis))
        others = tuple(a for a in range(len(shape)) if a != cut)
        if all(
            np.ptp(v.reshape(shape), others).max() <= 1e-6 * np.ptp(v) or is_constant(v)
            for v in maps.values()
        ):
            line, maps = line._replace(title=f"nothing varies except along {axis}"), {}
    heights = [0.5 + 1.45 * len(panels)] if line else []
    if views := _views(layout, maps) if maps else []:
        maps = dict(list(_distinct(maps).items())[: _MOST_MAPS // len(views)])
        heights.append(_map_grid(views, maps)[1])
    figure = blank(0.3 + sum(heights))
    parts = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    if line:
        _draw_lines(parts[0], layout, line, panels)
    if views:
        _draw_maps(parts[-1], layout, views, maps)
    return figure


def _distinct(maps: Columns) -> Columns:
    """Return the maps that are neither flat nor like an earlier map, or at least the first."""
    kept: Columns = {}
    for label, x in maps.items():
        if not is_constant(x) and not any(look_alike(x, y) for y in kept.values()):
            kept[label] = x
    return kept or dict(list(maps.items())[:1])


def look_alike(x: Array, y: Array) -> bool:
    """Return whether two maps would look the same, each on its own colour scale."""
    if is_constant(x) or is_constant(y):
        return is_constant(x) and is_constant(y)
    return bool(np.corrcoef(x / np.ptp(x), y / np.ptp(y))[0, 1] > _ALIKE)


def _map_grid(views: list[View], maps: Columns) -> tuple[tuple[int, int], float]:
    """Return the rows and columns in which to lay out maps, and their total height in inches."""
    count = len(views) * len(maps)
    width, height, *depth = map(np.ptp, views[0].positions.values())
    aspect = 1.0 if depth else height / width
    across = 1 if count == 1 or aspect < 0.3 else 2
    rows = math.ceil(count / across)
    return (rows, across), rows * (0.8 + np.clip(aspect * (5.4 if across == 1 else 2.3), 1, 4.2))


def smooth_axis(values: Array) -> int | None:
    """Return the axis along which a lattice's values vary most, or None if they are noise."""
    if is_constant(values):
        return 0
    spread = [float(values.std(axis=axis).mean()) for axis in range(values.ndim)]
    axis = next(axis for axis, size in enumerate(spread) if size > 0.999 * max(spread))
    return axis if np.abs(np.diff(values, axis=axis)).mean() < 0.7 * spread[axis] else None


def _draw_lines(part: SubFigure, layout: CellLayout, line: View, panels: list[Panel]) -> None:
    """Draw the panels, one below the other, for the cells on a line."""
    (axis,), chosen, title = line
    x, xlabel = coordinate(line.positions, axis, layout.parameters)
    axes = part.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0]
    for ax, panel in zip(axes, panels, strict=True):
        for label, values, style, error in panel.curves:
            error = None if error is None else error[chosen]
            draw_curve(ax, x[chosen], values[chosen], error, label=label, **{"ms": 3} | style)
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
        mark_regions(ax, [axis], layout, chosen)
        ax.set_ylabel(wrapped(panel.label))
    add_legend(part)
    axes[0].set_title(title, loc="left")
    axes[-1].set_xlabel(xlabel)
    if np.all(x == np.round(x)):
        axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))


def _views(layout: CellLayout, maps: Columns) -> list[View]:
    """Return the views of each map: one of all cells if that is legible, or else two slices.

    The slices are the middle x–y and x–z planes. If they are equal, only the first is returned.
    """
    positions, on_grid, count = layout.positions, bool(layout.shape), len(layout.cells)
    if len(positions) == 2 or (not on_grid and count <= _MOST_IN_PERSPECTIVE):
        return [View(positions, np.ones(count, dtype=bool), "")]
    planes = []
    for normal in ("z", "y"):
        depth = positions[normal]
        middle = np.sort(depth)[count // 2]
        half = 0.0 if on_grid else np.quantile(np.abs(depth - middle), 0.2)
        shown, title = np.abs(depth - middle) <= half, layout.place(normal, middle)
        title += f", the nearest {shown.sum():,} of {count:,} points" if half else ""
        planes.append(View({a: x for a, x in positions.items() if a != normal}, shown, title))
    first, second = (view.shown for view in planes)
    is_round = first.sum() == second.sum() and all(
        np.abs(x[first] - x[second]).max() <= 1e-6 * np.ptp(x) for x in maps.values()
    )
    if on_grid and is_round:
        return [planes[0]._replace(title=f"{planes[0].title}\n(the x–z plane is the same)")]
    return planes


def _draw_maps(part: SubFigure, layout: CellLayout, views: list[View], maps: Columns) -> None:
    """Draw each map in each view, with one colour bar for each map."""
    solid = {"projection": "3d"} if len(views[0].positions) == 3 else {}
    spots = iter(part.subplots(*_map_grid(views, maps)[0], squeeze=False, subplot_kw=solid).flat)
    for label, values in maps.items():
        # All views of a map share one colour scale.
        colours, used = _colours(values, label), []
        quantity, _, state = label.rpartition("\n")
        for plane, shown, title in views:
            used.append(ax := next(spots))
            _paint(
                ax, [x[shown] for x in plane.values()], values[shown], colours, bool(layout.shape)
            )
            if not solid:
                mark_regions(ax, list(plane), layout, shown)
            for axis, name in zip("xyz", plane, strict=False):
                ax.set(**{f"{axis}label": coordinate(plane, name, layout.parameters)[1]})
            ax.set_title(joined([state if quantity else "", title]), size=8, loc="left")
        bar = part.colorbar(colours, ax=used, shrink=0.85, pad=0.16 if solid else 0.03)
        bar.set_label((quantity or state).replace("\n", " "), size=8)
        bar.ax.tick_params(labelsize=7)
    for ax in spots:
        ax.remove()


def _colours(values: Array, label: str) -> ScalarMappable:
    """Return the colour scale of a map, on which zero is white if there are both signs.

    A flat map gets a wide scale, so that rounding errors do not show as a pattern.
    """
    import seaborn as sns

    low, high = values.min(), values.max()
    margin = (0.05 * abs(high) or 1.0) if is_constant(values) else 0.0
    norm, palette = Normalize(low - margin, high + margin), "mako"
    if min(-low, high) > 0.02 * max(-low, high) and not label.startswith("log"):
        norm, palette = CenteredNorm(0, max(-low, high)), "vlag"
    return ScalarMappable(norm, sns.color_palette(palette, as_cmap=True))


def _paint(
    ax: Any, coordinates: list[Array], values: Array, colours: ScalarMappable, on_grid: bool
) -> None:
    """Draw one map: as an image for a lattice, or else as dots in 2D or 3D."""
    scale = {"norm": colours.norm, "cmap": colours.cmap}
    size = np.clip(6000 / len(values), 0.3, 40)
    outline = 0.2 if size > 5 else 0
    dots = scale | {"s": size, "c": values, "lw": outline, "ec": GREY, "rasterized": True}
    if len(coordinates) == 3:
        ax.scatter(*coordinates, depthshade=False, **dots)
        sides = np.ptp(coordinates, axis=1)
        ax.set_box_aspect(np.maximum(sides, 0.3 * sides.max()), zoom=0.9)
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
