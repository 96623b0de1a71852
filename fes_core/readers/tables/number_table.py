"""Read named columns from a table of numbers, in CSV or separated by white space."""

import re
from collections.abc import Sequence

import numpy as np

from fes_core.errors import InputError
from fes_core.readers.reading import Data, Reading, counted, quoted, ranges
from fes_core.readers.tables.cells import number_in, to_numbers
from fes_core.readers.tables.labels import indices_of, split_labels
from fes_core.readers.tables.layout import Layout, find_layout
from fes_core.readers.tables.unit_text import unit_hints, units_in_titles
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
    """Read the `required` columns of a table, and those of the `optional` ones that it has.

    With `positional`, a file that has exactly as many columns as are required needs no header.
    """
    layout = find_layout(decode(data, name), name, decimal, required, optional)
    indices = find_columns(layout, name, required, optional, positional)
    missing = [axis for axis in optional if axis in "xyz" and axis not in indices]
    if missing and "x" in required:  # a table of points
        _note_unused_columns(layout, indices, missing[0])
    table = take_columns(layout, name, indices, decimal)
    facts = describe(layout, indices, ranges(table.columns, table.units))
    return Reading(table, ["a table", *facts], layout.notes)


def find_columns(
    layout: Layout,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    positional: bool = True,
    advice: str = "rename one",
) -> dict[str, int]:
    """Return the index of each wanted column, found by its heading or else by its position.

    `advice` ends the error for a missing or ambiguous heading.
    """
    found = {column: indices_of(column, layout.labels) for column in (*required, *optional)}
    if missing := [column for column in required if not found[column]]:
        fits = positional and len(layout.labels) == len(required)
        if layout.has_sure_header or (layout.header and not fits):
            headings = ", ".join(repr(label.text) for label in layout.labels)
            raise InputError(f"{name}: no column named {missing[0]!r} among {headings}; {advice}")
        if not fits:
            raise InputError(f"{name}: add a header row that names {', '.join(required)}")
        _note_column_order(layout, required)
        return {column: index for index, column in enumerate(required)}
    for column, indices in found.items():
        if len(indices) > 1:
            first, second = (layout.labels[index].text for index in indices[:2])
            raise InputError(
                f"{name}: two columns are named {column!r} or mean it, {first!r} and {second!r}; "
                f"{advice}"
            )
    return {column: indices[0] for column, indices in found.items() if indices}


def take_columns(layout: Layout, name: str, indices: dict[str, int], decimal: str | None) -> Data:
    """Convert the columns at `indices` to numbers, and attach their stated units."""
    chosen = [
        (number, [cells[i] if i < len(cells) else "" for i in indices.values()])
        for number, cells in layout.rows
    ]
    columns = dict(zip(indices, to_numbers(chosen, name, decimal).T, strict=True))
    if any("," in cell for _, cells in chosen for cell in cells):
        layout.facts.append("decimal commas")
    units = {column: unit for column, i in indices.items() if (unit := layout.labels[i].unit)}
    titles = [line[1] for line in layout.above if line != layout.header]
    is_named = any(layout.labels[i].means(column) for column, i in indices.items())
    text = titles if is_named else [line for _, line in layout.above]  # its header may be a title
    hints = unit_hints(text + [line for _, line in layout.comments])
    lines = np.array([number for number, _ in chosen])
    return Data(columns, name, lines, units, units_in_titles(titles), hints=hints, is_table=True)


def describe(layout: Layout, indices: dict[str, int], extent: str) -> list[str]:
    """Return the facts for `fes check`: the columns used and ignored, and the number of rows.

    `extent` describes the ranges of the values.
    """

    def column(index: int) -> str:
        text = layout.labels[index].text
        return f"column {index + 1}" + (f" {quoted(text)}" if text else "")

    facts = [", ".join(f"{column(index)} as {role}" for role, index in indices.items())]
    facts += [counted(len(layout.rows), "row"), extent]
    if others := [i for i in range(len(layout.labels)) if i not in indices.values()]:
        more = f" and {len(others) - 4} more" if others[4:] else ""
        facts.append(f"ignored {', '.join(map(column, others[:4]))}{more}")
    return facts + layout.facts


def _note_column_order(layout: Layout, required: Sequence[str]) -> None:
    """Add a note if columns were taken by position, and the text above suggests another order."""
    if len(required) < 2:
        return
    for number, line in layout.above[::-1]:
        words = split_labels(re.sub(r"[^\w\s]", " ", line), " ")
        mentions = [min(indices) for column in required if (indices := indices_of(column, words))]
        in_place = [i in indices_of(column, layout.labels) for i, column in enumerate(required)]
        if mentions != sorted(mentions) or ((number, line) == layout.header and not any(in_place)):
            layout.notes.append(
                f"the columns were taken in the order {', '.join(required)}, which line {number} "
                f"({quoted(line)}) does not confirm; add a header row that names them"
            )
            return


def _note_unused_columns(layout: Layout, indices: dict[str, int], axis: str) -> None:
    """Add a note for each unused column of numbers, which may be the missing coordinate `axis`."""
    for index, (label, cell) in enumerate(zip(layout.labels, layout.rows[0][1], strict=False)):
        if index in indices.values() or any(map(label.means, _NO_COORDINATE)):
            continue
        if (label.text or index) and number_in(cell) is not None:
            layout.notes.append(
                f"column {index + 1} {quoted(label.text)} was ignored, so the points have "
                f"{counted(len(indices), 'dimension')}; if it is a coordinate, name it {axis!r}"
            )
