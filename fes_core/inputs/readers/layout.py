"""Which line of a table is its header, and which heading belongs to which column.

pandas reads a ragged or mis-delimited file without complaint, and takes half a second to import.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from fes_core.errors import InputError
from fes_core.inputs.readers.cells import (
    WHITESPACE,
    Line,
    Row,
    counts_from,
    find_delimiter,
    split_cells,
)
from fes_core.inputs.readers.labels import (
    WIDE_SPACE,
    Label,
    is_units,
    places_of,
    split_labels,
    split_units,
)
from fes_core.inputs.readers.reading import quoted
from fes_core.inputs.readers.sections import COMMENT, Sections, split_sections


@dataclass
class Layout:
    """Rows of cells, none wider than `labels`. Columns without a heading have empty labels."""

    labels: list[Label]
    rows: list[Row]
    header: Line | None = None
    above: list[Line] = field(default_factory=list)  # all text above the data
    facts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Header:
    line: Line
    labels: list[Label]
    delimiter: str  # of the data


def find_layout(text: str, name: str, required: Sequence[str], decimal: str | None) -> Layout:
    sections = split_sections(text, name, required)
    header = max(
        _possible_headers(sections, required),
        key=lambda header: _merit(header, required),
        default=None,
    )
    delimiter = header.delimiter if header else find_delimiter(sections.body)
    rows = [(number, split_cells(line, delimiter)) for number, line in sections.body]
    layout = Layout([Label()] * len(rows[0][1]), rows, above=sections.preamble)
    if header:
        layout.labels, layout.header = list(header.labels), header.line
    used = _take_units(layout, delimiter, name) + ([header.line[0]] if header else [])
    if header and _has_row_names(sections.body, delimiter, len(header.labels)):
        layout.labels.insert(0, Label())
        layout.facts.append("column 1 holds row names")
    if not any(places_of(column, layout.labels) for column in required):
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


def _possible_headers(sections: Sections, required: Sequence[str]) -> Iterator[_Header]:
    """Each line above the data, split in each way that fits them; the likeliest first."""
    body, delimiter = sections.body, find_delimiter(sections.body)
    width = len(split_cells(body[0][1], delimiter))
    lines = [line for line in sections.preamble[::-1] if re.search(r"\w", line[1])]
    lines = [line for line in lines if not is_units(line[1])]
    last = [line for line in lines if not COMMENT.match(line[1])][:1]
    for line in last + [line for line in lines if line not in last]:
        text = COMMENT.sub("", line[1])
        for separator in dict.fromkeys((delimiter, ";", ",", "|", WHITESPACE, WIDE_SPACE)):
            labels = split_labels(text, separator)
            named = all(places_of(column, labels) for column in required)
            if not (named or text != line[1] or (line in last and separator == delimiter)):
                continue  # a title
            has_row_names = _has_row_names(body[:200], delimiter, len(labels))
            is_alone = len(labels) == 1 and separator not in text and not has_row_names
            is_sentence = separator in (WHITESPACE, WIDE_SPACE) and len(labels) > width + 1
            if named and is_alone and delimiter == ",":  # so the commas are decimal ones
                yield _Header(line, labels, WHITESPACE)
            elif len(labels) == width or (named and has_row_names):
                yield _Header(line, labels, delimiter)
            elif line in last and not is_sentence and _is_exact(labels, required):
                yield _Header(line, labels, delimiter)  # the rows that do not fit are refused


def _is_exact(labels: list[Label], required: Sequence[str]) -> bool:
    return set(required) <= {label.name for label in labels}


def _merit(header: _Header, required: Sequence[str]) -> tuple[bool, bool, bool, int]:
    known = [bool(places_of(column, header.labels)) for column in required]
    is_plain = not COMMENT.match(header.line[1])
    return _is_exact(header.labels, required), all(known), is_plain, sum(known)


def _take_units(layout: Layout, delimiter: str, name: str) -> list[int]:
    """Reads the lines between the header and the data. Returns those that gave units."""
    used, width = [], len(layout.labels)
    for number, line in layout.above:
        text = COMMENT.sub("", line)
        is_below = layout.header is not None and number > layout.header[0]
        if is_units(text) and (units := _units_by_column(text, delimiter, width)):
            pairs = zip(layout.labels, units, strict=True)
            layout.labels = [replace(label, unit=unit or label.unit) for label, unit in pairs]
            used.append(number)
        elif is_units(text):
            layout.notes.append(
                f"line {number} ({quoted(line)}) was ignored; give one unit for each column"
            )
        elif (
            is_below
            and text == line
            and re.search(r"\w", line)
            and len(split_cells(line, delimiter)) == width
        ):
            raise InputError(
                f"{name}, line {number}: {quoted(line)} is neither a row of numbers nor a row of "
                "units; correct or remove it"
            )
    return used


def _units_by_column(line: str, delimiter: str, width: int) -> list[str]:
    units = split_units(line, delimiter)
    if delimiter != WHITESPACE and delimiter in line and len(units) < width:
        return units + [""] * (width - len(units))
    return next(
        (found for found in (units, split_units(line, WHITESPACE)) if len(found) == width), []
    )


def _has_row_names(body: list[Line], delimiter: str, headings: int) -> bool:
    """R heads every column but the first, which holds quoted numbers or words."""
    name = re.compile(r"""\s*("[^"]*"(?!.*"[-+]?[0-9.][^"]*"\s*$)|[^\W\d][^\s,;|]*)\s*?(.)""")
    return all(
        (found := name.match(line))
        and (found[2] == delimiter or (found[2].isspace() and delimiter == WHITESPACE))
        and len(split_cells(line, delimiter)) == headings + 1
        for _, line in body
    )


def _drop_column_numbers(layout: Layout) -> None:
    """pandas heads nameless columns 0, 1, …, which may as well be a row of data."""
    (number, first), rest = layout.rows[0], layout.rows[1:]
    if not rest or len(first) < 2:
        return
    if not first[0] and counts_from(first[1:], 0) and all(cells[0] for _, cells in rest):
        layout.rows = [(n, cells[1:]) for n, cells in rest]
        layout.labels, layout.header = [Label()] * (len(first) - 1), None
        layout.facts.append(f"line {number} and the first column only count columns and rows")
    elif counts_from(first, 0):
        columns = list(zip(*(cells for _, cells in rest), strict=False))
        whole = [{cell.lstrip("-").isdigit() for cell in column} for column in columns]
        if any(len(kinds) > 1 for kinds in whole):
            return  # pandas writes a column all as integers or all as floats
        found = f"line {number} ({', '.join(first)}) was taken as"
        fix = "add a header row that names the columns"
        if any(re.search("[.,]0$", cell) for column in columns for cell in column):
            layout.rows = rest
            layout.notes.append(f"{found} the column numbers that pandas writes; if not, {fix}")
        else:
            layout.notes.append(f"{found} data, but may be the header that pandas writes; {fix}")
