"""Which of the lines above a table's data is its header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fes_core.readers.tables.cells import WHITESPACE, Line, find_delimiter, split_cells
from fes_core.readers.tables.labels import WIDE_SPACE, Label, is_units, places_of, split_labels
from fes_core.readers.tables.sections import COMMENT, Sections

_PROSE = {"of", "and", "vs", "vs.", "versus", "against", "the", "for", "with", "from", "="}


@dataclass(frozen=True)
class Header:
    line: Line
    labels: list[Label]
    delimiter: str  # of the data


def find_header(
    sections: Sections, required: Sequence[str], optional: Sequence[str]
) -> Header | None:
    """The line that names the most columns; among equals, the nearest that is no comment."""

    def merit(header: Header) -> tuple[bool, int, bool, int]:
        known = [bool(places_of(column, header.labels)) for column in required]
        extra = sum(bool(places_of(column, header.labels)) for column in optional)
        return all(known), extra, not COMMENT.match(header.line[1]), sum(known)

    return max(_possible_headers(sections, required), key=merit, default=None)


def _possible_headers(sections: Sections, required: Sequence[str]) -> Iterator[Header]:
    """Each line above the data, from the last, split in each way that fits them."""
    body, found = sections.body[:200], find_delimiter(sections.body)
    lines = [line for line in sections.preamble[::-1] if re.search(r"\w", line[1])]
    lines = [line for line in lines if not is_units(line[1])]
    last = [line for line in lines if not COMMENT.match(line[1])][:1]
    for line in lines:
        text = COMMENT.sub("", line[1])
        for separator in dict.fromkeys((found, ";", ",", "|", WHITESPACE, WIDE_SPACE)):
            labels = split_labels(text, separator)
            named = all(places_of(column, labels) for column in required)
            if not (named or text != line[1] or (line in last and separator == found)):
                continue  # a title
            if separator.isspace() and not _are_headings(labels):
                continue
            if text != line[1] and any(map(_is_remark, labels)):
                continue
            if text != line[1] and len(labels) == 1 and re.search(r"[=,]|\s[\d.]", labels[0].name):
                continue  # as in "# smearing 0.01 Ry", whose unit is not the column's
            has_decimal_commas = found == "," and named and _commas_are_decimal(body, text, labels)
            delimiter = WHITESPACE if has_decimal_commas else found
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
    """Neither a sentence nor a line with separators of its own."""
    return not any(
        word.name in _PROSE or {word.name[:1], word.name[-1:]} & set(";,|") for word in words
    )


def _is_remark(label: Label) -> bool:
    words = label.name.split()
    return len(words) > 3 and not _PROSE.isdisjoint(words) and not label.means("weight")


def _commas_are_decimal(body: list[Line], header: str, labels: list[Label]) -> bool:
    """So it is below a header without commas, if the rows fit it without them."""
    if header.count(",") > sum(label.text.count(",") for label in labels):
        return False
    if len(labels) == 1:
        return not has_row_names(body, ",", 1)
    widths = {len(split_cells(line, WHITESPACE)) for _, line in body}
    return min(widths) >= len(labels) and not any(re.search(r"\D,|,\D", line) for _, line in body)


def has_row_names(body: list[Line], delimiter: str, headings: int) -> bool:
    """R heads every column but the first, which holds quoted numbers or words."""
    name = r'"[^"]*"(?!.*"[-+]?[0-9.][^"]*"\s*$)|[^\W\d][^\s,;|]*'  # not if all is quoted
    then = r"\s" if delimiter == WHITESPACE else rf"\s*{re.escape(delimiter)}"
    return all(
        re.match(rf"\s*({name}){then}", line) and len(split_cells(line, delimiter)) == headings + 1
        for _, line in body
    )
