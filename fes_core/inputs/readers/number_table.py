"""Tables of numbers in CSV or whitespace-separated text.

pandas reads a ragged or mis-delimited file without complaint, and takes half a second to import.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError
from fes_core.inputs.readers.text import decode, parse_number

_COMMENT = re.compile(r"""^[\s"']*(#|%|!|//)+""")
_SPREADSHEET_ERROR = "(N/A|DIV|VALUE|REF|NUM|NAME)"  # after '#', a bad value and no comment
_TRAILING_COMMENT = re.compile(rf"\s+(#|!|//)(?!{_SPREADSHEET_ERROR}).*$")
_UNIT = re.compile(r"\s*(\(.*?\)|\[.*?\])")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_WHITESPACE = " "

_Row = tuple[int, list[str]]  # line number and cells


@dataclass(frozen=True)
class NumberTable:
    columns: Columns
    lines: Array  # each row's line in the file


def read_columns(
    data: bytes,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    decimal: str | None = None,
    positional: bool = True,
) -> NumberTable:
    """The named columns. With `positional`, a file of just those columns needs no header."""
    preamble, body = _split_off_preamble(decode(data, name), name, required)
    names, delimiter = _find_header(preamble, body, required)
    rows = [(number, _cells(line, delimiter)) for number, line in body]
    if not names:
        titles = [_names(line, delimiter) for _, line in preamble if not _COMMENT.match(line)]
        width = len(rows[0][1])
        if titles and len(titles[-1]) == width:
            missing = next(column for column in required if column not in titles[-1])
            found = ", ".join(map(repr, titles[-1]))
            raise InputError(f"{name}: no column named {missing!r} among {found}; rename one")
        if not positional or width != len(required):
            raise InputError(f"{name}: add a header row that names {', '.join(required)}")
        names = list(required)
    wanted = [column for column in (*required, *optional) if column in names]
    for column in wanted:
        if names.count(column) > 1:
            raise InputError(f"{name}: two columns are named {column!r}; keep only one")
    for number, cells in rows:
        if len(cells) > len(names) or (len(cells) < len(names) and delimiter == _WHITESPACE):
            raise InputError(
                f"{name}, line {number}: {len(cells)} values for {len(names)} columns; "
                "check the separators, and use ';' between numbers with decimal commas"
            )
    places = [names.index(column) for column in wanted]
    chosen = [(n, [cells[i] if i < len(cells) else "" for i in places]) for n, cells in rows]
    values = _numbers(chosen, name, decimal)
    return NumberTable(dict(zip(wanted, values.T, strict=True)), np.array([n for n, _ in rows]))


def read_matrix(data: bytes, name: str, decimal: str | None = None) -> Array:
    """Rows of numbers; any text above them is a title."""
    preamble, body = _split_off_preamble(decode(data, name), name, ())
    delimiter = _delimiter(body)
    for number, line in preamble[-1:]:
        cells = _cells(line, delimiter)
        numbers = sum(parse_number(cell) is not None for cell in cells)
        if len(cells) == len(_cells(body[0][1], delimiter)) < 2 * numbers:
            body.insert(0, (number, line))  # a first row with a slip in it is no title
    rows = [(number, _cells(line, delimiter)) for number, line in body]
    margin = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in rows)
    for number, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"{name}, line {number}: {len(cells)} values, but line {rows[0][0]} has "
                f"{len(rows[0][1])}; make all rows equally long"
            )
    return _numbers([(number, cells[margin:]) for number, cells in rows], name, decimal)


def _split_off_preamble(
    text: str, name: str, required: Sequence[str]
) -> tuple[list[tuple[int, str]], list[tuple[int, str]]]:
    """Numbered lines before the first row of data, and from it on without comments."""
    preamble: list[tuple[int, str]] = []
    body: list[tuple[int, str]] = []
    named = maybe_named = False
    for number, line in enumerate(text.split("\n"), 1):
        is_comment = _COMMENT.match(line) and not re.match(rf"\s*#{_SPREADSHEET_ERROR}", line)
        if not is_comment:
            line = _TRAILING_COMMENT.sub("", line)
        if not re.search(r"[^\s,;|\"]", line):
            continue
        if not body and (is_comment or not (named or _is_data(line, maybe_named))):
            preamble.append((number, line))
            named = named or (not is_comment and _is_sure_header(line, required))
            maybe_named = maybe_named or _has(_names(line, _WHITESPACE), required)
        elif not is_comment:
            body.append((number, line))
    if not body:
        raise InputError(f"{name}: no rows of numbers were found; check the file")
    return preamble, body


def _is_data(line: str, below_header: bool) -> bool:
    """At least half numbers; and, unless a header may stand above it, starting with one."""
    words = [word for word in re.split(r"[\s,;|\"']+", line) if word]
    numeric = [
        parse_number(w) is not None or w.lower().lstrip("+-") in ("nan", "inf") for w in words
    ]
    return any(numeric) and (numeric[0] or below_header) and 2 * sum(numeric) >= len(words)


def _is_sure_header(line: str, required: Sequence[str]) -> bool:
    """A title may mention a column, but not between separators or alone."""
    if _names(line, _WHITESPACE) == list(required):
        return True
    return any(_has(_names(line, delimiter), required) for delimiter in ";,|\t")


def _has(names: list[str], required: Sequence[str]) -> bool:
    return bool(required) and set(required) <= set(names)


def _find_header(
    preamble: list[tuple[int, str]], body: list[tuple[int, str]], required: Sequence[str]
) -> tuple[list[str], str]:
    """The column names, or none, and the delimiter of the data."""
    delimiter = _delimiter(body)
    plain = [line for _, line in preamble if not _COMMENT.match(line)]
    commented = [_COMMENT.sub("", line) for _, line in preamble if _COMMENT.match(line)]
    for line in plain[-1:] or commented[::-1]:
        for separator in dict.fromkeys((delimiter, ";", ",", "|", _WHITESPACE)):
            names = _names(line, separator)
            if not _has(names, required):
                continue
            if len(names) == 1 and (plain or delimiter == ",") and separator not in line:
                return names, _WHITESPACE if delimiter == "," else delimiter
            width = len(_cells(body[0][1], delimiter))
            is_sentence = separator == _WHITESPACE and len(names) > width + 1
            if len(names) == width or (plain and not is_sentence):
                return names, delimiter
    return [], delimiter


def _delimiter(body: list[tuple[int, str]]) -> str:
    lines = [re.sub(r'"[^"]*"', "q", line) for _, line in body[:200]]
    for delimiter in ";|":
        if any(delimiter in line for line in lines):
            return delimiter
    if (
        len({line.count("\t") for line in lines}) == 1
        and "\t" in lines[0]
        and "\t\t" not in lines[0]
    ):
        return "\t"
    # Numbers that only white space separates make any comma a decimal one.
    spaced = re.compile(r"[0-9]\s+[-+]?[0-9]")
    has_commas = any("," in line for line in lines)
    has_words = any(re.search(r",\s*[A-CF-Za-cf-z]|[A-Za-z],|,\s|\s,", line) for line in lines)
    return "," if has_commas and (has_words or not all(map(spaced.search, lines))) else _WHITESPACE


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == _WHITESPACE:
        line = " ".join(line.split())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _names(line: str, delimiter: str) -> list[str]:
    return [cell.lower() for cell in _cells(_UNIT.sub("", line), delimiter)]


def _numbers(rows: list[_Row], name: str, decimal: str | None) -> Array:
    with_comma = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    if with_comma and decimal is None:
        number, cell = with_comma[0]
        if all(_GROUPED.fullmatch(cell) for _, cell in with_comma):
            raise InputError(
                f"{name}, line {number}: {cell!r} may have a decimal or a thousands comma; "
                "remove thousands separators, or set decimal: ',' beside 'file'"
            )
        decimal = ","
    values = np.empty((len(rows), len(rows[0][1])))
    for index, (number, cells) in enumerate(rows):
        for column, cell in enumerate(cells):
            if decimal == "," and "." in cell:
                raise InputError(
                    f"{name}, line {number}: {cell!r} has a point, but the file has decimal "
                    "commas; use one decimal mark and no thousands separators"
                )
            value = parse_number(cell.replace(",", ".") if decimal == "," else cell)
            if value is None or abs(value) == np.inf:
                found = f"{cell!r} is not a finite number" if cell else "a value is missing"
                raise InputError(f"{name}, line {number}: {found}; correct or remove the row")
            values[index, column] = value
    return values
