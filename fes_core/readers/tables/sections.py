"""Find where a table's numbers begin, and separate them from the text above."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fes_core.errors import InputError
from fes_core.readers.reading import cited
from fes_core.readers.tables.cells import WHITESPACE, Line, cell_number
from fes_core.readers.tables.labels import indices_of, split_labels
from fes_core.readers.tables.unit_text import is_units

COMMENT = re.compile(r"""^[\s"']*(#|%|!|//)+""")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # East Asian forms of ASCII
_SPREADSHEET_ERROR = "(N/A|DIV|VALUE|REF|NUM|NAME)"  # #N/A is a bad value, not a comment
_NUMBER_SIGN = r"(?<=[^\W\d] #)\d*[,;\t]"  # in a cell such as "site #3"
_TRAILING_COMMENT = re.compile(rf"(?<=\s)(#|!|//)(?!{_SPREADSHEET_ERROR}|{_NUMBER_SIGN}).*$")


@dataclass(frozen=True)
class Sections:
    """These are the non-empty lines of a table, sorted into its preamble, data and comments."""

    preamble: list[Line]  # titles, comments, a header, units
    body: list[Line]  # from the first row of data on, without comments
    comments: list[Line]  # those among the data
    remarks: list[Line]  # comments at the ends of lines

    def skipped(self, *used: int) -> list[str]:
        """Describe the lines that were skipped: all but the data and the lines numbered `used`."""
        taken = set(used)
        lines = [line for line in self.preamble + self.comments if line[0] not in taken]
        return [f"skipped {cited(lines)}{' of text' if lines[1:] else ''}"] if lines else []


def split_sections(text: str, name: str, required: Sequence[str]) -> Sections:
    """Split a table's text into its sections.

    The data begin after a line that is certainly a header of the `required` columns, or else at the
    first line that looks like data.
    """
    sections = Sections([], [], [], [])
    has_header = maybe_header = False
    for number, line in enumerate(text.translate(_FULL_WIDTH).split("\n"), 1):
        is_comment = COMMENT.match(line) and not re.match(rf"\s*#{_SPREADSHEET_ERROR}", line)
        if not is_comment:
            line, remark = split_comment(line)
            sections.remarks.extend([(number, remark)] if remark else [])
        if not re.search(r"[^\s,;|\"]", line) or re.fullmatch(r"```\w*\s*", line):  # or a fence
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
        fix = "check the file"
        if any(
            COMMENT.match(x) and _is_data(COMMENT.sub("", x), True) for _, x in sections.preamble
        ):
            fix = (
                "a line that begins with #, !, % or // is a comment, so remove that mark from rows"
            )
        raise InputError(f"{name}: no rows of numbers were found; {fix}")
    return sections


def split_comment(line: str) -> tuple[str, str]:
    """Split a line into its content and the comment at its end, which may be empty."""
    comment = _TRAILING_COMMENT.search(line)
    return (line[: comment.start()].rstrip(), comment[0]) if comment else (line, "")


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
