"""Several tables in one figure: the points of a scan, or the tables that a user gave.

`parameters["members"]` has each one's name, `point` and own parameters. The tables of the first
have the roles `0/table`, and for cells `0/geometry` and `0/first_cells`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from fes_core.arrays import Columns
from fes_core.errors import InputError
from fes_core.figures.drawing import NOT_UNIQUE, Parameters, Tables, spread_out
from fes_core.figures.labels import as_text, point_label, state_label
from fes_core.figures.prefixes import with_prefix
from fes_core.figures.quantities import Labels, converted

_INDEX = ("realization", "temperature", "electrode", "voltage", "scale", "time", "mode", "cell")
_OWN = ("units", "cell", "lattice", "bands", "regions", "areas", "dimension", "totals")


class Member(NamedTuple):
    name: str
    point: dict[str, float]
    table: Columns  # in the units of the `labels`
    labels: Labels
    companions: Tables
    parameters: Parameters

    def legend(self, without: str = "") -> str:
        point = {key: x for key, x in self.point.items() if key != without}
        return ", ".join(filter(None, (as_text(self.name), point_label(point, self.parameters))))


def members_of(tables: Tables, parameters: Parameters) -> list[Member]:
    """Each has its own size and units, but is worded by what all of them share."""
    members = []
    for index, member in enumerate(parameters["members"]):
        own = parameters | {key: x for key, x in member["shown"].items() if key in _OWN}
        roles = {x: tables.get(f"{index}/{x}", {}) for x in ("table", "geometry", "first_cells")}
        point = {key: float(x) for key, x in member["point"].items()}
        members.append(Member(member["name"], point, *converted(roles["table"], own), roles, own))
    return members


def index_columns(table: Sequence[str] | Columns) -> list[str]:
    """Those that tell a table's rows apart, from the slowest to the fastest."""
    is_spectrum = "density" in table or "density_mean" in table
    return [name for name in (*_INDEX, *["energy"] * is_spectrum) if name in table]


def agreed(labels: Sequence[str]) -> str:
    """The one label of an axis that all tables share."""
    if len(distinct := list(dict.fromkeys(labels))) > 1:
        raise InputError(
            f"one axis cannot show both {distinct[0]!r} and {distinct[1]!r}; give tables of one "
            "kind, whose systems have the same units, or draw them apart"
        )
    return distinct[0]


def column_label(members: list[Member], column: str) -> str:
    labels = []
    for member in members:
        quantity, _, statistic = column.rpartition("_")
        if column in member.labels:
            labels.append(member.labels[column])
        elif column in member.table and quantity in member.labels:
            labels.append(f"{member.labels[quantity]}, {as_text(statistic)}")
    return agreed(labels or [as_text(column)])


def index_label(name: str, parameters: Parameters) -> str:
    unit = {"time": " (s)", "voltage": " (V)"}.get(name, "") * ("units" in parameters)
    return {"time": "time $t$", "scale": "scale $M$"}.get(name, name) + unit


def row_label(row: Any, names: Sequence[str], parameters: Parameters) -> str:
    """What these index columns hold in one row, such as 'T = 300 K, gate'."""
    words = []
    for name in names:
        if name == "temperature":
            state = {x: np.array([row[x]]) for x in ("temperature", "kelvin") if x in row}
            words.append(state_label(state | {"unique": np.array([True])}))
        elif isinstance(row[name], str):
            words.append(as_text(row[name]))
        elif not np.isnan(row[name]):
            label, _, unit = index_label(name, parameters).partition(" (")
            words.append(f"{label} = {with_prefix(row[name], unit[:-1], digits=7)}")
    return ", ".join(words)


def a_few(labels: Sequence[Any], most: int, what: str, notes: list[str]) -> list[Any]:
    """Evenly chosen among the distinct labels; the `notes` say if some are left out."""
    distinct = list(dict.fromkeys(labels))
    if len(distinct) > most:
        notes.append(f"{most} of {len(distinct):,} {what}")
    return [distinct[index] for index in spread_out(np.arange(len(distinct)), most)]


def palette(ax: Axes, hues: list[str]) -> dict[str, Any]:
    """Colours that the axes do not have yet, or shades in order where those are too few.

    Each hue gets an empty line, which stands for it in a legend.
    """
    import seaborn as sns

    used = {to_hex(line.get_color()) for line in ax.lines}
    free = [colour for colour in sns.color_palette().as_hex() if colour not in used]
    colours = free if len(hues) <= min(len(free), 6) else sns.color_palette("flare", len(hues))
    for hue, colour in zip(hues, colours, strict=False):
        ax.plot([], [], color=colour, label=hue)
    return dict(zip(hues, colours, strict=False))


def reservations(members: list[Member], column: str) -> list[str]:
    """In a table of Monte Carlo, `unique` is of the columns of FES alone."""
    is_simulated = "_fes" not in column and any("equilibrated" in m.table for m in members)
    flag, words = (
        ("equilibrated", "some runs are not equilibrated")
        if is_simulated
        else ("unique", NOT_UNIQUE)
    )
    holds = all(np.all(m.table.get(flag, True)) for m in members)
    return ["the particles themselves"] * is_simulated + [words] * (not holds)
