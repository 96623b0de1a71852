"""Find where a table's numbers begin, and separate them from the text above."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fes_core.errors import InputError
from fes_core.readers.reading import counted, quoted
from fes_core.readers.tables.cells import WHITESPACE, Line, cell_number
from fes_core.readers.tables.labels import indices_of, is_units, split_labels

COMMENT = re.compile(r"""^[\s"']*(#|%|!|//)+""")
_SPREADSHEET_ERROR = "(N/A|DIV|VALUE|REF|NUM|NAME)"  # #N/A is a bad value, not a comment
_TRAILING_COMMENT = re.compile(rf"(?<=\s)(#|!|//)(?!{_SPREADSHEET_ERROR}).*$")


@dataclass(frozen=True)
class Sections:
    """These are the non-empty lines of a table, sorted into its preamble, data and comments."""

    preamble: list[Line]  # titles, comments, a header, units
    body: list[Line]  # from the first row of data on, without comments
    comments: list[Line]  # those among the data

    def skipped(self, *used: int) -> list[str]:
        """Describe the lines that were skipped: all but the data and the lines numbered `used`."""
        lines = [line for line in self.preamble + self.comments if line[0] not in used]
        if not lines:
            return []
        number, first = lines[0]
        more = f" and {counted(len(lines) - 1, 'more line')} of text" if lines[1:] else ""
        return [f"skipped line {number} ({quoted(first)}){more}"]


def split_sections(text: str, name: str, required: Sequence[str]) -> Sections:
    """Split a table's text into its sections.

    The data begin after a line that is certainly a header of the `required` columns, or else at the
    first line that looks like data.
    """
    sections = Sections([], [], [])
    has_header = maybe_header = False
    for number, line in enumerate(text.split("\n"), 1):
        is_comment = COMMENT.match(line) and not re.match(rf"\s*#{_SPREADSHEET_ERROR}", line)
        if not is_comment and (comment := _TRAILING_COMMENT.search(line)):
            line = line[: comment.start()].rstrip()
        if not re.search(r"[^\s,;|\"]", line):
            continue
        if sections.body:
            (sections.comments if is_comment else sections.body).append((number, line))
        elif is_comment or _is_rule(line) or is_units(line):
            sections.preamble.append((number, line))
            maybe_header = maybe_header or _may_be_header(COMMENT.sub("", line), required)
        elif has_header or _is_data(line, maybe_header):
            sections.body.append((number, line))
        else:
            sections.preamble.append((number, line))
            has_header = _is_sure_header(line, required)
            maybe_header = maybe_header or _may_be_header(line, required)
    if not sections.body:
        raise InputError(f"{name}: no rows of numbers were found; check the file")
    return sections


def _is_rule(line: str) -> bool:
    """Return whether a line is a horizontal rule, such as `-----` or `|===|===|`."""
    return bool(re.fullmatch(r"[\s|:+=-]+", line) and re.search("---|===", line))


def _is_data(line: str, below_header: bool) -> bool:
    """Return whether a line looks like data: at least half of its words are numbers.

    The first word must be a number too, unless the line may be below a header.
    """
    words = [word for word in re.split(r"[\s,;|\"']+", line) if word]
    numeric = [
        cell_number(w) is not None or w.lower().lstrip("+-") in ("nan", "inf") for w in words
    ]
    return any(numeric) and (numeric[0] or below_header) and 2 * sum(numeric) >= len(words)


def _may_be_header(line: str, required: Sequence[str]) -> bool:
    """Return whether a line mentions all the required columns, by name or by synonym."""
    return bool(required) and any(
        all(indices_of(column, split_labels(line, separator)) for column in required)
        for separator in (WHITESPACE, ";", ",")
    )


def _is_sure_header(line: str, required: Sequence[str]) -> bool:
    """Return whether a line is certainly a header.

    It is if it consists of the required names alone, or has each of them between delimiters. A
    title may mention a column, but not in those ways.
    """
    if not required:
        return False
    if [label.name for label in split_labels(line, WHITESPACE)] == list(required):
        return True
    return any(
        set(required) <= {label.name for label in split_labels(line, separator)}
        for separator in ";,|\t"
    )
