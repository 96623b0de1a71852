"""The columns that a section needs, from a table of numbers in CSV or spaced text."""

import re
from collections.abc import Sequence

import numpy as np

from fes_core.errors import InputError
from fes_core.readers.reading import Data, Reading, counted, quoted, ranges
from fes_core.readers.tables.cells import cell_number, to_numbers
from fes_core.readers.tables.labels import places_of, split_labels, units_in_titles
from fes_core.readers.tables.layout import Layout, find_layout
from fes_core.readers.text import decode

_NO_COORDINATE = ("dos", "potential", "background", "cell", "index", "id")


def table_reading(
    data: bytes,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    decimal: str | None = None,
    positional: bool = True,
) -> Reading[Data]:
    """The named columns. With `positional`, a file of just those columns needs no header."""
    layout = find_layout(decode(data, name), name, decimal, required, optional)
    places = find_columns(layout, name, required, optional, positional)
    if missing := [axis for axis in optional if axis in "xyz" and axis not in places]:
        _doubt_dimension(layout, places, missing[0])
    table = take_columns(layout, name, places, decimal)
    facts = describe(layout, places, ranges(table.columns, table.units))
    return Reading(table, ["a table", *facts], layout.notes)


def find_columns(
    layout: Layout,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    positional: bool = True,
    advice: str = "rename one",
) -> dict[str, int]:
    """The place of each wanted column, by its heading or else by its position."""
    found = {column: places_of(column, layout.labels) for column in (*required, *optional)}
    if missing := [column for column in required if not found[column]]:
        fits = positional and len(layout.labels) == len(required)
        if layout.is_headed or (layout.header and not fits):
            headings = ", ".join(repr(label.text) for label in layout.labels)
            raise InputError(f"{name}: no column named {missing[0]!r} among {headings}; {advice}")
        if not fits:
            raise InputError(f"{name}: add a header row that names {', '.join(required)}")
        _doubt_order(layout, required)
        return {column: place for place, column in enumerate(required)}
    for column, places in found.items():
        if len(places) > 1:
            first, second = (layout.labels[place].text for place in places[:2])
            raise InputError(
                f"{name}: two columns are named {column!r} or mean it, {first!r} and {second!r}; "
                f"{advice}"
            )
    return {column: places[0] for column, places in found.items() if places}


def take_columns(layout: Layout, name: str, places: dict[str, int], decimal: str | None) -> Data:
    chosen = [
        (number, [cells[i] if i < len(cells) else "" for i in places.values()])
        for number, cells in layout.rows
    ]
    columns = dict(zip(places, to_numbers(chosen, name, decimal).T, strict=True))
    if any("," in cell for _, cells in chosen for cell in cells):
        layout.facts.append("decimal commas")
    units = {column: layout.labels[i].unit for column, i in places.items() if layout.labels[i].unit}
    titles = units_in_titles(line[1] for line in layout.above if line != layout.header)
    return Data(columns, name, np.array([number for number, _ in chosen]), units, titles)


def describe(layout: Layout, places: dict[str, int], extent: str) -> list[str]:
    def column(place: int) -> str:
        text = layout.labels[place].text
        return f"column {place + 1}" + (f" {quoted(text)}" if text else "")

    facts = [", ".join(f"{column(place)} as {role}" for role, place in places.items())]
    facts += [counted(len(layout.rows), "row"), extent]
    if others := [i for i in range(len(layout.labels)) if i not in places.values()]:
        more = f" and {len(others) - 4} more" if others[4:] else ""
        facts.append(f"ignored {', '.join(map(column, others[:4]))}{more}")
    return facts + layout.facts


def _doubt_order(layout: Layout, required: Sequence[str]) -> None:
    """Columns go by position. Text above them that might say otherwise is worth a note."""
    if len(required) < 2:
        return
    for number, line in layout.above[::-1]:
        words = split_labels(re.sub(r"[^\w\s]", " ", line), " ")
        mentions = [min(places) for column in required if (places := places_of(column, words))]
        in_place = [i in places_of(column, layout.labels) for i, column in enumerate(required)]
        if mentions != sorted(mentions) or ((number, line) == layout.header and not any(in_place)):
            layout.notes.append(
                f"the columns were taken in the order {', '.join(required)}, which line {number} "
                f"({quoted(line)}) does not confirm; add a header row that names them"
            )
            return


def _doubt_dimension(layout: Layout, places: dict[str, int], axis: str) -> None:
    """An unused column of numbers may be the missing coordinate."""
    for place, (label, cell) in enumerate(zip(layout.labels, layout.rows[0][1], strict=False)):
        if place in places.values() or any(map(label.means, _NO_COORDINATE)):
            continue
        if (label.text or place) and cell_number(cell.replace(",", ".")) is not None:
            layout.notes.append(
                f"column {place + 1} {quoted(label.text)} was ignored, so the points have "
                f"{counted(len(places), 'dimension')}; if it is a coordinate, name it {axis!r}"
            )
