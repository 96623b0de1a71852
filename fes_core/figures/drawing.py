"""Small helpers for every figure."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from fes_core.arrays import Array, Columns
from fes_core.figures.theme import WIDTH

Tables = dict[str, Columns]
Parameters = dict[str, Any]

NOT_UNIQUE = "the minimum may not be unique"


def quantity_labels(fixed_mu: bool) -> dict[str, str]:
    """The ensemble's four quantities; of μ and N, the one that was not given."""
    first = {"particles": "$N$"} if fixed_mu else {"chemical_potential": r"$\mu$"}
    return first | {"energy": "$U/N$", "entropy": "$S/N$", "heat_capacity": "$C_V/N$"}


def state_label(state: Columns) -> str:
    """For rows of one temperature. An asterisk calls for `explain_asterisk`."""
    return f"$T$ = {state['temperature'][0]:.4g}" + ("" if state["unique"].all() else "*")


def explain_asterisk(figure: Figure, shown: Iterable[Columns]) -> None:
    if not all(state["unique"].all() for state in shown):
        figure.supxlabel(f"* {NOT_UNIQUE}", size="medium", x=0.01, ha="left")


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Array]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, np.array(figure.subplots(rows, columns, squeeze=False, **options))


def letter(axes: Iterable[Axes], *titles: str) -> None:
    for index, ax in enumerate(axes):
        title = titles[index] if titles else ""
        ax.set_title(f"({chr(ord('a') + index)}) {title}", loc="left")


def log_axis(axis: Any) -> None:
    """A logarithmic axis with plain numbers, and enough of them; call it after plotting."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = axis.get_view_interval()
    if high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def spread_out(values: Array, most: int) -> Array:
    """At most `most` of the distinct values, with the lowest and the highest."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, most).round().astype(int))]
