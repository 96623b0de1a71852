"""The named regions of a device, marked on lines and maps."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fes_core.arrays import Array
from fes_core.figures.layout import CellLayout
from fes_core.figures.theme import GREEN, GREY, ORANGE, PURPLE, RED, SKY

_NAME = {"size": 5, "ha": "center", "va": "center"}
_BOX = {"fc": "w", "alpha": 0.6, "lw": 0, "pad": 0.5}


def mark_regions(ax: Axes, axes: list[str], layout: CellLayout, shown: Array) -> None:
    """Mark the regions that hold any of the `shown` cells.

    `axes` names the coordinates that are drawn. Along one axis the regions are shaded and named
    in the legend. On a map they are outlined and named in place.
    """
    colours = itertools.cycle((ORANGE, SKY, GREEN, PURPLE, GREY, RED))
    for (region, inside), colour in zip(layout.regions(), colours, strict=False):
        if not (held := inside[shown]).any():
            continue
        (left, right), *other = (_extent(layout.positions[axis][shown], held) for axis in axes)
        if not other:
            ax.axvspan(left, right, color=colour, alpha=0.16, lw=0, label=f"{region['label']} ")
            continue
        low, high = other[0]
        ax.add_artist(Rectangle((left, low), right - left, high - low, fill=False, ec=GREY, lw=0.6))
        name = ax.text((left + right) / 2, (low + high) / 2, region["label"], _NAME, bbox=_BOX)
        name.set(rotation=90 if high - low > right - left else 0, in_layout=False)


def _extent(x: Array, held: Array) -> tuple[float, float]:
    """Return the range of x that the `held` cells cover, out to their outermost faces."""
    steps = np.diff(np.unique(x))
    half = steps.min() / 2 if len(steps) else 0.0
    return x[held].min() - half, x[held].max() + half
