"""Split lines of text into cells, and convert cells to numbers.

Here a cell is one entry of a table, as in a spreadsheet, and not a cell of the model.
"""

import csv
import re

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.readers.reading import quoted
from fes_core.readers.text import parse_number

WHITESPACE = " "  # as a delimiter, it stands for any run of spaces and tabs
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# Fortran drops the E to make room for a third digit: 0.1234-101.
_BARE_EXPONENT = re.compile(r"([+-]?[0-9]?\.[0-9]{2,})([+-][1-3][0-9]{2})")

Line = tuple[int, str]  # the line number and the text
Row = tuple[int, list[str]]  # the line number and the cells


def cell_number(cell: str) -> float | None:
    """Return the number in a cell, or None. Fortran's exponent without an E is accepted."""
    value = parse_number(cell)
    if value is None and (parts := _BARE_EXPONENT.fullmatch(cell.replace("\u2212", "-"))):
        return float("e".join(parts.groups()))
    return value


def number_in(cell: str) -> float | None:
    """Return the number in a cell with either decimal mark, or None."""
    return cell_number(cell.replace(",", "."))


def find_delimiter(body: list[Line]) -> str:
    """Return the delimiter of the data lines, judged from the first 200 of them."""
    lines = [re.sub(r'"[^"]*"', "q", line) for _, line in body[:200]]
    for delimiter in ";|":
        if _separates_numbers(delimiter, lines):
            return delimiter
    if (
        len({line.count("\t") for line in lines}) == 1
        and "\t" in lines[0]
        and "\t\t" not in lines[0]
    ):
        return "\t"
    if all(re.match(r'\s*"[^"]*"\s+[^\s,]', line) for _, line in body[:200]):
        return WHITESPACE
    # If every line has numbers that only white space separates, its commas are decimal commas.
    spaced = re.compile(r"[0-9]\s+[-+\u2212]?[0-9]")
    has_commas = any("," in line for line in lines)
    has_words = any(re.search(r",\s*[A-CF-Za-cf-z]|[A-Za-z],|,\s|\s,", line) for line in lines)
    return "," if has_commas and (has_words or not all(map(spaced.search, lines))) else WHITESPACE


def _separates_numbers(mark: str, lines: list[str]) -> bool:
    """Return whether a mark separates the values, and is not just punctuation in a text column."""
    marked = [line for line in lines if mark in line]

    def numbers(delimiter: str) -> int:
        return sum(number_in(x) is not None for line in marked for x in line.split(delimiter))

    if len(marked) == len(lines) <= numbers(mark):
        return True
    return bool(marked) and numbers(mark) >= max(map(numbers, ", \t"))


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, dropping their quotes and any empty cells at the end."""
    if delimiter == WHITESPACE:
        line = " ".join(line.split())
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = [cell.strip(' "') for cell in line.split(delimiter)]
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def counts_from(cells: list[str], *starts: int) -> bool:
    """Return whether the cells are consecutive integers that begin at one of `starts`.

    That is how programs number rows and columns.
    """
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in starts)


def to_numbers(rows: list[Row], name: str, decimal: str | None) -> Array:
    """Convert rows of cells to an array of finite numbers, with shape (rows, columns).

    If the decimal mark `decimal` is None, a comma in any cell makes it a comma. The file is refused
    if all its commas could be thousands separators, or if it mixes the two marks.
    """
    with_comma = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    if with_comma and decimal is None:
        number, cell = with_comma[0]
        if all(_THOUSANDS.fullmatch(cell) for _, cell in with_comma):
            raise InputError(
                f"{name}, line {number}: {cell!r} may have a decimal or a thousands comma; "
                "remove thousands separators, or set decimal: ',' beside 'file'"
            )
        decimal = ","
    values = np.empty((len(rows), len(rows[0][1])))
    for index, (number, cells) in enumerate(rows):
        for column, cell in enumerate(cells):
            if decimal == "," and "." in cell:
                other = "decimal is ','"
                if with_comma:
                    other = f"line {with_comma[0][0]} has a comma in {quoted(with_comma[0][1])}"
                raise InputError(
                    f"{name}, line {number}: {quoted(cell)} has a point, but {other}; use one "
                    "decimal mark and no thousands separators"
                )
            value = cell_number(cell.replace(",", ".") if decimal == "," else cell)
            if value is None or abs(value) == np.inf:
                found = f"{quoted(cell)} is not a finite number" if cell else "a value is missing"
                raise InputError(f"{name}, line {number}: {found}; correct or remove the row")
            values[index, column] = value
    return values
