"""The named regions of a device, marked on lines and maps."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fes_core.arrays import Array, Columns, in_box
from fes_core.figures.drawing import Parameters
from fes_core.figures.theme import BLACK, GREEN, GREY, ORANGE, PURPLE, RED, SKY


def inside(region: Parameters, positions: Columns) -> Array:
    """Judged along the axes in which these cells differ."""
    return in_box(np.transpose(list(positions.values())), [region.get(x) for x in positions])


def mark_regions(
    ax: Axes, axes: list[str], positions: Columns, shown: Array, parameters: Parameters
) -> None:
    """Shade those that a line crosses, for its legend; or outline and name them on a map."""
    if "cell" in positions:
        return
    colours = itertools.cycle((ORANGE, SKY, GREEN, PURPLE, GREY, RED))
    for region, colour in zip(parameters.get("regions", ()), colours, strict=False):
        if not (held := inside(region, positions)[shown]).any():
            continue
        (left, right), *other = (_extent(positions[axis][shown], held) for axis in axes)
        if not other:
            ax.axvspan(left, right, color=colour, alpha=0.16, lw=0, label=f"{region['label']} ")
            continue
        low, high = other[0]
        ax.add_artist(Rectangle((left, low), right - left, high - low, fill=False, ec=GREY, lw=0.6))
        ax.text(
            (left + right) / 2,
            (low + high) / 2,
            region["label"],
            size=5,
            color=BLACK,
            ha="center",
            va="center",
            rotation=90 * bool(high - low > right - left),
            bbox={"fc": "w", "alpha": 0.6, "lw": 0, "pad": 0.5},
        ).set_in_layout(False)


def _extent(x: Array, held: Array) -> tuple[float, float]:
    """Out to the faces of its outermost cells."""
    steps = np.diff(np.unique(x))
    half = steps.min() / 2 if len(steps) else 0.0
    return x[held].min() - half, x[held].max() + half
