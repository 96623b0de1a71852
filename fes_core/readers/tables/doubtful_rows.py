"""Handle lines that may or may not be data: comments that look like rows, and rows of totals."""

import re
from collections.abc import Callable

import numpy as np

from fes_core.arrays import Array
from fes_core.readers.reading import cited
from fes_core.readers.tables.cells import WHITESPACE, Line, Row, counts_from, number_in, split_cells
from fes_core.readers.tables.sections import COMMENT, split_comment

_TOTAL = r"(grand |sub-?)?totals?|sum|summe|gesamt|σ"
_MEAN = r"mean|average|avg|mittelwert"
_STATISTICS: dict[str, Callable[[Array], float]] = {  # by the row's label, in lower case
    _TOTAL: np.sum,
    _MEAN: np.mean,
    r"median": np.median,
    r"min(imum)?": np.min,
    r"max(imum)?": np.max,
    r"count": len,
    r"sd|std|st(d|andard)?\.? ?dev(iation)?": lambda x: float(np.std(x, ddof=1)),
}
_SURE_SUMMARY = re.compile(rf"(?i)({_TOTAL}|{_MEAN})( of .*| value| \(.*\))?[ :.]*")
_ROUNDING = 5e-3  # relative; a summary may be printed with three digits


def rows_among_comments(
    comments: list[Line], rows: list[Row], delimiter: str, notes: list[str]
) -> list[Row]:
    """Return the comments that are really rows, and note the others that look like rows.

    A comment is a row if its mark belongs to a label: the label is quoted, or the table has both
    `A` and its negation `!A`.
    """
    numeric = [i for i, cell in enumerate(rows[0][1]) if number_in(cell) is not None]
    width = max(len(cells) for _, cells in rows)

    def is_row(line: str) -> bool:
        cells = split_cells(line, delimiter)
        fits = bool(numeric) and numeric[-1] < len(cells) <= width
        return fits and all(number_in(cells[i]) is not None for i in numeric)

    labels = {cells[0] for _, cells in rows if cells}
    found, negations, skipped = [], [], []
    for number, line in comments:
        mark = COMMENT.match(line)
        assert mark
        rest = split_comment(line[mark.end() :])[0]
        cells = split_cells(mark[0] + rest, delimiter)
        has_label = 0 not in numeric and is_row(mark[0] + rest)
        if has_label and '"' in mark[0]:
            found.append((number, cells))
        elif has_label and re.match(r"!\w", cells[0]):
            negations.append((number, line, cells))
        elif is_row(rest) and not (number < rows[0][0] and _numbers_columns(rest, delimiter)):
            skipped.append((number, line))
    if any(cells[0][1:] in labels for _, _, cells in negations):
        found += [(number, cells) for number, _, cells in negations]
        notes.append(
            f"read {cited([x[:2] for x in negations])} as data, with '!' as part of the label; "
            "put such a label in quotes to confirm that, or begin a comment with '#'"
        )
    else:
        skipped += [(number, line) for number, line, _ in negations]
    if skipped:
        notes.append(
            f"skipped {cited(sorted(skipped))} as a comment, though it looks like data; to read "
            "such a row remove its comment mark or quote its label, and else delete it"
        )
    return found


def _numbers_columns(comment: str, delimiter: str) -> bool:
    """Return whether a comment only numbers the columns, as in `# 1 2 3`."""
    cells = comment.split()
    return delimiter == WHITESPACE and len(cells) > 1 and counts_from(cells, 1)


def note_text_like_rows(lines: list[Line], delimiter: str, numbers: int, notes: list[str]) -> None:
    """Note the skipped lines that are no comments and begin with so many `numbers`."""
    found = [
        (number, line)
        for number, line in lines
        if sum(number_in(x) is not None for x in split_cells(line, delimiter)[:numbers]) == numbers
    ]
    if found:
        notes.append(
            f"skipped {cited(found)} as a title, though it begins like a row; put '#' before "
            "its words"
        )


def without_summaries(rows: list[Row], notes: list[str]) -> list[Row]:
    """Drop the last rows if they are the total, mean or another statistic of those above.

    The numbers must bear the label out, since `Sum` may also name a site of an adder. Any other row
    that is labelled as a total or a mean is kept, with a note.
    """
    if len(rows) > 2 and rows[-1][1][:1] == [""] and all(any(x[:1]) for _, x in rows[:-1]):
        total = ["Total", *rows[-1][1][1:]]  # a spreadsheet's sums may have no label
        if _summarizes(total, rows[:-1]):
            notes.append(f"skipped line {rows[-1][0]} as the sum of the rows above; delete it")
            return rows[:-1]
    end = len(rows)
    while end > 2 and _statistic(rows[end - 1][1]):
        end -= 1
    dropped = [row for row in rows[end:] if _summarizes(row[1], rows[:end])]
    kept = rows[:end] + [row for row in rows[end:] if row not in dropped]
    if dropped:
        notes.append(
            f"skipped {cited([(n, _label(cells)) for n, cells in dropped])} as a summary of the "
            "rows above; delete such a row, or rename it if it is data"
        )
    doubtful = [(n, label) for n, cells in kept if _SURE_SUMMARY.fullmatch(label := _label(cells))]
    if 0 < len(doubtful) < len(kept):
        notes.append(
            f"read {cited(doubtful)} as data, though it is labelled like a summary; delete such "
            "a row, or rename it if it is data"
        )
    return kept


def _label(cells: list[str]) -> str:
    """Return the first cell of a row that begins like a word."""
    return next((cell for cell in cells if cell[:1].isalpha()), "")


def _statistic(cells: list[str]) -> Callable[[Array], float] | None:
    """Return the statistic that a row's label names, or None."""
    label = _label(cells).lower()
    return next((f for word, f in _STATISTICS.items() if re.match(rf"({word})(?!\w)", label)), None)


def _summarizes(cells: list[str], rows: list[Row]) -> bool:
    """Return whether each number in `cells` is the named statistic of its column in `rows`."""
    statistic = _statistic(cells)
    assert statistic
    for index, cell in enumerate(cells):
        if (stated := number_in(cell)) is not None:
            column = np.array([number_in("".join(x[index : index + 1])) for _, x in rows], float)
            if not np.isfinite(column).all():
                return False
            if abs(stated - statistic(column)) > _ROUNDING * max(abs(stated), *abs(column)):
                return False
    return True
