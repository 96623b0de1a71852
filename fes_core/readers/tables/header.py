"""Find which of the lines above a table's data is its header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fes_core.readers.tables.cells import WHITESPACE, Line, find_delimiter, split_cells
from fes_core.readers.tables.labels import WIDE_SPACE, Label, indices_of, split_labels
from fes_core.readers.tables.sections import COMMENT, Sections
from fes_core.readers.tables.unit_text import is_units

_PROSE_WORDS = {"of", "and", "vs", "vs.", "versus", "against", "the", "for", "with", "from", "="}


@dataclass(frozen=True)
class Header:
    """A header is a line above the data, split into a label for each column."""

    line: Line
    labels: list[Label]
    delimiter: str  # of the data


def find_header(
    sections: Sections, required: Sequence[str], optional: Sequence[str]
) -> Header | None:
    """Return the line that best names the wanted columns, or None if no line can be a header.

    Lines are ranked by whether they name all required columns, then by the optional columns that
    they name, then by not being a comment, then by the required columns that they name. Among
    equals, the line nearest to the data wins.
    """

    def rank(header: Header) -> tuple[bool, int, bool, int]:
        known = [bool(indices_of(column, header.labels)) for column in required]
        extra = sum(bool(indices_of(column, header.labels)) for column in optional)
        return all(known), extra, not COMMENT.match(header.line[1]), sum(known)

    return max(_possible_headers(sections, required), key=rank, default=None)


def _possible_headers(sections: Sections, required: Sequence[str]) -> Iterator[Header]:
    """Yield each line above the data, from the last, split in each way that fits the data."""
    body, detected = sections.body[:200], find_delimiter(sections.body)
    lines = [line for line in sections.preamble[::-1] if re.search(r"\w", line[1])]
    lines = [line for line in lines if not is_units(line[1])]
    last = [line for line in lines if not COMMENT.match(line[1])][:1]
    for line in lines:
        text = COMMENT.sub("", line[1])
        for separator in dict.fromkeys((detected, ";", ",", "|", WHITESPACE, WIDE_SPACE)):
            labels = split_labels(text, separator)
            named = all(indices_of(column, labels) for column in required)
            if not (named or text != line[1] or (line in last and separator == detected)):
                continue  # a title
            if separator.isspace() and not _are_headings(labels):
                continue
            if text != line[1] and any(map(_is_remark, labels)):
                continue
            if text != line[1] and len(labels) == 1 and re.search(r"[=,]|\s[\d.]", labels[0].name):
                continue  # as in "# smearing 0.01 Ry", whose unit is not the column's
            decimal_commas = detected == "," and named and _commas_are_decimal(body, text, labels)
            delimiter = WHITESPACE if decimal_commas else detected
            width = len(split_cells(body[0][1], delimiter))
            is_sentence = separator in (WHITESPACE, WIDE_SPACE) and len(labels) > width + 1
            is_exact = set(required) <= {label.name for label in labels}
            if (
                len(labels) == width
                or (named and has_row_names(body, delimiter, len(labels)))
                or (line in last and is_exact and not is_sentence)  # rows that differ are refused
            ):
                yield Header(line, labels, delimiter)


def _are_headings(words: list[Label]) -> bool:
    """Return whether these words, split at white space, can be the headings of columns.

    They cannot if they form a sentence, or if the line has delimiters of its own.
    """
    return not any(
        word.name in _PROSE_WORDS or {word.name[:1], word.name[-1:]} & set(";,|") for word in words
    )


def _is_remark(label: Label) -> bool:
    """Return whether a label reads as prose. "Total density of states" is still a heading."""
    words = label.name.split()
    return len(words) > 3 and not _PROSE_WORDS.isdisjoint(words) and not label.means("weight")


def _commas_are_decimal(body: list[Line], header: str, labels: list[Label]) -> bool:
    """Return whether the commas in the data are decimal commas rather than delimiters.

    They are if no comma separates the headings, and the rows fit the header without being split at
    their commas.
    """
    if header.count(",") > sum(label.text.count(",") for label in labels):
        return False
    if len(labels) == 1:
        return not has_row_names(body, ",", 1)
    widths = {len(split_cells(line, WHITESPACE)) for _, line in body}
    return min(widths) >= len(labels) and not any(re.search(r"\D,|,\D", line) for _, line in body)


def has_row_names(body: list[Line], delimiter: str, headings: int) -> bool:
    """Return whether every row starts with a name that has no heading, as R writes tables.

    The name is a quoted string or a word. `headings` is the number of headings.
    """
    name = r'"[^"]*"(?!.*"[-+]?[0-9.][^"]*"\s*$)|[^\W\d][^\s,;|]*'  # unless numbers are quoted too
    separator = r"\s" if delimiter == WHITESPACE else rf"\s*{re.escape(delimiter)}"
    return all(
        re.match(rf"\s*({name}){separator}", line)
        and len(split_cells(line, delimiter)) == headings + 1
        for _, line in body
    )
