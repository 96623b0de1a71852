"""Where a table's numbers begin, and what stands above them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fes_core.errors import InputError
from fes_core.readers.reading import counted, quoted
from fes_core.readers.tables.cells import WHITESPACE, Line, cell_number
from fes_core.readers.tables.labels import is_units, places_of, split_labels

COMMENT = re.compile(r"""^[\s"']*(#|%|!|//)+""")
_SPREADSHEET_ERROR = "(N/A|DIV|VALUE|REF|NUM|NAME)"  # after '#', a bad value and no comment
_TRAILING_COMMENT = re.compile(rf"(?<=\s)(#|!|//)(?!{_SPREADSHEET_ERROR}).*$")


@dataclass(frozen=True)
class Sections:
    preamble: list[Line]  # titles, comments, a header, units
    body: list[Line]  # from the first row of data on, without comments
    comments: list[Line]  # those among the data

    def skipped(self, *used: int) -> list[str]:
        """What was neither data nor one of the `used` lines."""
        lines = [line for line in self.preamble + self.comments if line[0] not in used]
        if not lines:
            return []
        number, first = lines[0]
        more = f" and {counted(len(lines) - 1, 'more line')} of text" if lines[1:] else ""
        return [f"skipped line {number} ({quoted(first)}){more}"]


def split_sections(text: str, name: str, required: Sequence[str]) -> Sections:
    found = Sections([], [], [])
    named = maybe_named = False
    for number, line in enumerate(text.split("\n"), 1):
        is_comment = COMMENT.match(line) and not re.match(rf"\s*#{_SPREADSHEET_ERROR}", line)
        if not is_comment and (comment := _TRAILING_COMMENT.search(line)):
            line = line[: comment.start()].rstrip()
        if not re.search(r"[^\s,;|\"]", line):
            continue
        if found.body:
            (found.comments if is_comment else found.body).append((number, line))
        elif is_comment or _is_rule(line) or is_units(line):
            found.preamble.append((number, line))
            maybe_named = maybe_named or _may_be_header(COMMENT.sub("", line), required)
        elif named or _is_data(line, maybe_named):
            found.body.append((number, line))
        else:
            found.preamble.append((number, line))
            named = _is_sure_header(line, required)
            maybe_named = maybe_named or _may_be_header(line, required)
    if not found.body:
        raise InputError(f"{name}: no rows of numbers were found; check the file")
    return found


def _is_rule(line: str) -> bool:
    return bool(re.fullmatch(r"[\s|:+=-]+", line) and re.search("---|===", line))


def _is_data(line: str, below_header: bool) -> bool:
    """At least half numbers; and, unless a header may stand above it, starting with one."""
    words = [word for word in re.split(r"[\s,;|\"']+", line) if word]
    numeric = [
        cell_number(w) is not None or w.lower().lstrip("+-") in ("nan", "inf") for w in words
    ]
    return any(numeric) and (numeric[0] or below_header) and 2 * sum(numeric) >= len(words)


def _may_be_header(line: str, required: Sequence[str]) -> bool:
    return bool(required) and any(
        all(places_of(column, split_labels(line, separator)) for column in required)
        for separator in (WHITESPACE, ";", ",")
    )


def _is_sure_header(line: str, required: Sequence[str]) -> bool:
    """A title may mention a column, but not between separators or alone."""
    if not required:
        return False
    if [label.name for label in split_labels(line, WHITESPACE)] == list(required):
        return True
    return any(
        set(required) <= {label.name for label in split_labels(line, separator)}
        for separator in ";,|\t"
    )
