"""Read a square table of numbers, whose rows and columns are identified by position."""

from fes_core.errors import InputError
from fes_core.readers.reading import Data, Reading, counted, ranges
from fes_core.readers.tables.cells import (
    Row,
    cell_number,
    counts_from,
    find_delimiter,
    split_cells,
    to_numbers,
)
from fes_core.readers.tables.sections import split_sections
from fes_core.readers.tables.unit_text import unit_hints, units_in_titles
from fes_core.readers.text import decode


def matrix_reading(data: bytes, name: str, decimal: str | None = None) -> Reading[Data]:
    """Read rows of numbers as the column "values". Any text above them is taken as a title."""
    sections = split_sections(decode(data, name), name, ())
    delimiter = find_delimiter(sections.body)
    rows = [(number, split_cells(line, delimiter)) for number, line in sections.body]
    for number, line in sections.preamble[-1:]:
        cells = split_cells(line, delimiter)
        numbers = sum(cell_number(cell) is not None for cell in cells)
        if len(cells) == len(rows[0][1]) < 2 * numbers:
            rows.insert(0, (number, cells))  # mostly numbers: a first row with a typo, not a title
    facts = sections.skipped()
    if (inner := _without_numbering(rows, bool(sections.preamble))) is not rows:
        rows = inner
        facts.append("skipped the numbering of rows or columns")
    for number, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"{name}, line {number}: {len(cells)} values, but line {rows[0][0]} has "
                f"{len(rows[0][1])}; make all rows equally long"
            )
    margin = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    values = to_numbers([(number, cells[margin:]) for number, cells in rows], name, decimal)
    size = f"{counted(len(values), 'row')} of {counted(values.shape[1], 'number')}"
    titles = units_in_titles(line for _, line in sections.preamble)
    hints = unit_hints(x for _, x in sections.preamble + sections.comments + sections.remarks)
    matrix = Data({"values": values}, name, title_units=titles, hints=hints, is_table=True)
    return Reading(matrix, ["a matrix", size, ranges(matrix.columns, {}), *facts])


def _without_numbering(rows: list[Row], has_title: bool) -> list[Row]:
    """Drop the row and column numbers that pandas and R write, if that leaves a square.

    If nothing is dropped, `rows` itself is returned.
    """
    top = rows[0][1]
    headings = top if top[:1] != [""] else top[1:]
    has_headings = len(headings) == len(rows) - 1 > 0 and counts_from(headings, 0, 1)
    inner = rows[1:] if has_headings else rows
    if all(len(cells) == len(inner) + 1 for _, cells in inner):
        if (has_headings or has_title) and counts_from([cells[0] for _, cells in inner], 0, 1):
            return [(number, cells[1:]) for number, cells in inner]
        return rows
    return inner
