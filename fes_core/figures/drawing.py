"""Small helpers for every figure."""

import io
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from fes_core.arrays import Array, Columns, select
from fes_core.figures.prefixes import number
from fes_core.figures.theme import WIDTH

Tables = dict[str, Columns]
Parameters = dict[str, Any]

NOT_UNIQUE = "the minimum may not be unique"


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it with no help from pyplot."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def one_sample(table: Columns) -> Columns:
    """The rows of the first realization; or the means, under the names of the values."""
    if "realization" in table:
        return select(table, realization=table["realization"][0])
    return {name.removesuffix("_mean"): column for name, column in table.items()}


def wrapped(label: str) -> str:
    """For the side of a low panel: a long label has its unit on a line of its own."""
    name, bracket, unit = label.partition(" (")
    if len(label) <= 24 or "\n" in label or "$" in name:
        return label
    return textwrap.fill(name, 24) + f"\n({unit}" * bool(bracket)


def add_title(figure: Figure, *parts: str) -> None:
    if title := "; ".join(filter(None, parts)):
        figure.suptitle(title, wrap=True)


def add_legend(figure: Figure) -> None:
    """Below the panels, for the lines of them all."""
    found = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    if entries := {label: handle for pairs in found for handle, label in pairs}:
        columns = max(1, 110 // (10 + max(map(len, entries))))
        width, height = figure.get_size_inches()
        figure.set_size_inches(width, height + 0.17 * len(entries) / columns)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def crosses(*tables: Columns) -> str:
    """What the crosses of a figure mean, if it has any."""
    return "" if all(table["unique"].all() for table in tables) else f"× {NOT_UNIQUE}"


def states_of(table: Columns, most: int) -> list[Columns]:
    return [select(table, temperature=t) for t in spread_out(table["temperature"], most)]


def is_constant(values: Array) -> bool:
    """But for rounding."""
    return bool(np.ptp(values) <= 1e-9 * np.abs(values).max())


def mean_curve(ax: Axes, x: Array, table: Columns, name: str, **style: Any) -> None:
    """A few means with error bars, or many with a band."""
    mean, error = table[f"{name}_mean"], np.nan_to_num(table[f"{name}_sem"], posinf=0)
    mean = np.where(np.isfinite(mean), mean, np.nan)
    if len(x) < 10:
        ax.errorbar(x, mean, error, marker="o", lw=0.6, elinewidth=1.3, **style)
    else:
        ax.plot(x, mean, **style)
        ax.fill_between(x, mean - error, mean + error, color=style["color"], alpha=0.3, lw=0)


def explain_asterisk(figure: Figure, shown: Iterable[Columns]) -> None:
    if not all(state["unique"].all() for state in shown):
        figure.supxlabel(f"* {NOT_UNIQUE}", size="medium", x=0.01, ha="left")


def add_footnote(figure: Figure, paragraphs: list[str]) -> None:
    """In a strip of its own, below all that the figure has."""
    asterisk, (width, height) = figure.get_supxlabel(), figure.get_size_inches()
    lines = [line for text in (asterisk, *paragraphs) for line in textwrap.wrap(text, 130)]
    strip = 0.12 * len(lines) + 0.08
    figure.set_size_inches(width, height + strip)
    bottom = strip / (height + strip)
    for legend in figure.legends:
        if (box := legend.get_window_extent()).y1 < figure.bbox.height / 2:
            legend.set_bbox_to_anchor((0, bottom, 1, 1))  # the layout then leaves it no room
            bottom += 1.5 * box.height / figure.bbox.height
    figure.set_layout_engine("constrained", rect=(0, bottom, 1, 1 - bottom))
    figure.supxlabel("\n".join(lines), x=0.01, y=0.04 / height, ha="left", size=7, parse_math=False)


def blank(height: float) -> Figure:
    return _Figure((WIDTH, height), layout="constrained")


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Array]:
    figure = blank(height)
    return figure, np.array(figure.subplots(rows, columns, squeeze=False, **options))


def letter(axes: Iterable[Axes], *titles: str) -> None:
    for index, ax in enumerate(axes):
        title = titles[index] if titles else ""
        ax.set_title(f"({chr(ord('a') + index)}) {title}", loc="left")


def log_axis(axis: Any) -> None:
    """A logarithmic axis with plain numbers, and enough of them; call it after plotting."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = axis.get_view_interval()
    if high < (200 if low > 1e-5 and high < 1e6 else 20) * low:  # powers of ten need more room
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: number(value))
    axis.set_minor_formatter(NullFormatter())


def log_if_wide(ax: Axes) -> None:
    """For carriers, which freeze out over many decades."""
    low, high = ax.dataLim.intervaly
    if high > 0 and high > 100 * low:
        ax.set_yscale("log", nonpositive="mask")


def log_if_spread(ax: Axes, x: Array) -> None:
    """A logarithmic horizontal axis, where points would crowd at its start."""
    if 0 < 15 * x.min() < x.max() and np.median(x) < 0.4 * x.max():
        log_axis(ax.xaxis)


def spread_out(values: Array, most: int) -> Array:
    """At most `most` of the distinct values, with the lowest and the highest."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, most).round().astype(int))]
