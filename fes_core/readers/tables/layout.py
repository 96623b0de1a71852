"""Parse a table into rows of cells, with a heading and a unit for each column.

pandas is not used, because it reads a ragged or wrongly delimited file without complaint, and takes
half a second to import.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fes_core.errors import InputError
from fes_core.readers.reading import quoted
from fes_core.readers.tables.cells import (
    WHITESPACE,
    Line,
    Row,
    counts_from,
    find_delimiter,
    split_cells,
)
from fes_core.readers.tables.doubtful_rows import (
    note_text_like_rows,
    rows_among_comments,
    without_summaries,
)
from fes_core.readers.tables.header import find_header, has_row_names
from fes_core.readers.tables.labels import Label, indices_of
from fes_core.readers.tables.sections import COMMENT, split_sections
from fes_core.readers.tables.unit_text import is_units, split_units, units_in_titles


@dataclass
class Layout:
    """A layout is a table whose cells are still text, with the facts and notes found so far.

    No row is wider than `labels`. Columns without a heading have empty labels.
    """

    labels: list[Label]
    rows: list[Row]
    header: Line | None = None
    above: list[Line] = field(default_factory=list)  # all text above the data
    facts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    comments: list[Line] = field(default_factory=list)  # among the data, and at the ends of lines

    @property
    def has_sure_header(self) -> bool:
        """Return whether the header is certain. A comment or an underlined line may be a title."""
        if not self.header or COMMENT.match(self.header[1]):
            return False
        return all(
            re.search(r"\w", line) or COMMENT.match(line)
            for n, line in self.above
            if n > self.header[0]
        )


def find_layout(
    text: str, name: str, decimal: str | None, required: Sequence[str], optional: Sequence[str] = ()
) -> Layout:
    """Split a table's text into labelled rows of cells.

    The `required` and `optional` column names help to recognize the header. `name` names the file
    in errors, and `decimal` is the decimal mark if the user gave one.
    """
    sections = split_sections(text, name, required)
    header = find_header(sections, required, optional)
    delimiter = header.delimiter if header else find_delimiter(sections.body)
    rows = [(number, split_cells(line, delimiter)) for number, line in sections.body]
    layout = Layout([Label()] * len(rows[0][1]), rows, above=sections.preamble)
    if header:
        layout.labels, layout.header = list(header.labels), header.line
    used = _take_units(layout, delimiter, name) + ([header.line[0]] if header else [])
    used += _settle_rows(layout, sections.comments, used, delimiter)
    layout.comments = sections.comments + sections.remarks
    if header and has_row_names(sections.body, delimiter, len(header.labels)):
        layout.labels.insert(0, Label())
        layout.facts.append("column 1 holds row names")
    if not any(indices_of(column, layout.labels) for column in required):
        _drop_column_numbers(layout)
    for number, cells in layout.rows:
        width = len(layout.labels)
        if len(cells) > width or (len(cells) < width and delimiter == WHITESPACE):
            raise InputError(
                f"{name}, line {number}: {len(cells)} values for {width} columns; name every "
                "column, check the separators, and use ';' between numbers with decimal commas"
            )
    if decimal is None and len(layout.labels) == 1 and len(rows) > 2:
        first = [cells[0].partition(",") for _, cells in rows]
        if all(comma for _, comma, _ in first) and counts_from([n for n, _, _ in first], 0, 1):
            layout.notes.append(
                f"{quoted(rows[0][1][0])} and the rest were read with decimal commas, but may be "
                "row numbers and values; if so name both columns, and if not set decimal: ','"
            )
    layout.facts += sections.skipped(*used)
    return layout


def _settle_rows(
    layout: Layout, comments: list[Line], used: list[int], delimiter: str
) -> list[int]:
    """Add the rows that were taken for comments, and return their numbers; drop any summaries.

    Text above a header describes the file, so only what follows the header may be a lost row.
    """
    header, notes = layout.header, layout.notes
    below = [x for x in layout.above if x[0] > header[0]] if header else layout.above[-1:]
    below = [x for x in below if x[0] not in used]
    titles = [x for x in below if not COMMENT.match(x[1])]
    note_text_like_rows(titles, delimiter, 1 if header else 2, notes)
    comments = [x for x in below if x not in titles] + comments
    labelled = rows_among_comments(comments, layout.rows, delimiter, notes)
    layout.rows = without_summaries(sorted(layout.rows + labelled), notes)
    return [number for number, _ in labelled]


def _take_units(layout: Layout, delimiter: str, name: str) -> list[int]:
    """Copy the units from any line of units into the labels, and return those lines' numbers.

    If the last line between the header and the data is as wide as a row but holds no units, it is
    refused as a damaged row.
    """
    used, width = [], len(layout.labels)
    last = [number for number, line in layout.above if not COMMENT.match(line)][-1:]
    for number, line in layout.above:
        text = re.sub(r"(?i)^\s*units?\s*:", "", COMMENT.sub("", line))
        is_below = layout.header is not None and number > layout.header[0]
        if is_units(text) and (units := _units_by_column(text, delimiter, width)):
            pairs = zip(layout.labels, units, strict=True)
            layout.labels = [replace(label, unit=unit or label.unit) for label, unit in pairs]
            used.append(number)
        elif is_units(text) and units_in_titles([text]):
            continue  # as in a title, each unit applies to the columns that it fits
        elif is_units(text):
            layout.notes.append(
                f"line {number} ({quoted(line)}) was ignored; give one unit for each column"
            )
        elif (
            is_below
            and number in last
            and re.search(r"\w", line)
            and len(split_cells(line, delimiter)) == width
        ):
            raise InputError(
                f"{name}, line {number}: {quoted(line)} is neither a row of numbers nor a row of "
                "units; correct or remove it"
            )
    return used


def _units_by_column(line: str, delimiter: str, width: int) -> list[str]:
    """Return a unit for each of `width` columns, or [] if the line cannot be split so."""
    units = split_units(line, delimiter)
    if delimiter != WHITESPACE and delimiter in line and len(units) < width:
        return units + [""] * (width - len(units))
    splits = (units, split_units(line, WHITESPACE), split_units(line, ","))
    return next((found for found in splits if len(found) == width), [])


def _drop_column_numbers(layout: Layout) -> None:
    """Drop a first row 0, 1, … if it is the header that pandas gives to nameless columns.

    Such a row may also be data, so an uncertain choice gets a note.
    """
    (number, first), rest = layout.rows[0], layout.rows[1:]
    if not rest or len(first) < 2:
        return
    if not first[0] and counts_from(first[1:], 0) and all(cells[0] for _, cells in rest):
        layout.rows = [(n, cells[1:]) for n, cells in rest]
        layout.labels, layout.header = [Label()] * (len(first) - 1), None
        layout.facts.append(f"line {number} and the first column only count columns and rows")
    elif counts_from(first, 0):
        columns = list(zip(*(cells for _, cells in rest), strict=False))
        is_integer = [{cell.lstrip("-").isdigit() for cell in column} for column in columns]
        if any(len(kinds) > 1 for kinds in is_integer):
            return  # pandas writes a column all as integers or all as floats
        found = f"line {number} ({', '.join(first)}) was taken as"
        fix = "add a header row that names the columns"
        if any(re.search("[.,]0$", cell) for column in columns for cell in column):
            layout.rows = rest
            layout.notes.append(f"{found} the column numbers that pandas writes; if not, {fix}")
        else:
            layout.notes.append(f"{found} data, but may be the header that pandas writes; {fix}")
