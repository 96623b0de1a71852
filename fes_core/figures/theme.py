"""The look that all figures share."""

from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_hex

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLACK, ORANGE, SKY, GREEN = "#000000", "#E69F00", "#56B4E9", "#009E73"
BLUE, RED, PURPLE, GREY = "#0072B2", "#D55E00", "#CC79A7", "#777777"
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK)
DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vP"
SHADES = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))  # without pale yellow
WIDTH = 7.0  # inches: two columns of a journal

THEME: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "figure.titlesize": 10,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def line_styles(count: int, beside: Axes | None = None) -> list[dict[str, Any]]:
    """Return a colour, dashes and a marker for each of `count` curves.

    The colours come from matplotlib's current cycle, without those of the lines in the axes
    `beside`. If more are needed than the eye tells apart, they are ordered shades instead.
    """
    used = {to_hex(line.get_color()) for line in beside.lines} if beside else set()
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", [])
    free = [colour for colour in cycle if to_hex(colour) not in used][:6]
    colours = free[:count] if count <= len(free) else map(to_hex, SHADES(np.linspace(0, 1, count)))
    return [
        {"color": colour, "ls": DASHES[i % len(DASHES)], "marker": MARKERS[i % len(MARKERS)]}
        for i, colour in enumerate(colours)
    ]
