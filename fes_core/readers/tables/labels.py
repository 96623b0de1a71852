"""Parse a column's heading into a name and a unit, and recognize synonyms of the name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fes_core.readers.tables.cells import WHITESPACE, split_cells
from fes_core.readers.tables.unit_text import DENSITY, SCALE, UNIT

WIDE_SPACE = "  "  # as a separator, a tab or several spaces; headings may then have single spaces
_BRACKETS = re.compile(r"\s*(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])")
_PLACEHOLDER = "\x01"  # stands for a bracketed part while a line is split
_NO_UNIT = re.compile(r"[Eerxyzε]|(?i:(spin.?)?(up|down|dn|dw)|total)")  # g(E), dos(up)
_SUFFIX = re.compile(
    rf"(.+?)(?:\s*/\s*(.+)|\s+in\s+(?:units of )?((?:{SCALE}\s*)?\S+)"
    rf"|[\s_]((?:{SCALE}\s*)?(?:{DENSITY}|{UNIT})|(?=[×x*]){SCALE}))"
)
_DOS = r"(total|t)?dos(tot|total)?|densityofstates"
_SPIN = r"(t?dos|weight)?(spin)?({})(spin)?(dos)?"
_INTEGRAL = r"(int|integr|integral|integrated)(t?dos)?|it?dos"
_POSITION = r"(pos|position|coord|coordinate)?"
# Matched against a name in lower case, without spaces, hyphens and underscores.
_SYNONYMS = {
    "energy": r"(e|energy|energies|eps|epsilon|ε)(ef|efermi)?",
    "weight": rf"weights?|g|rho|ρ|density|{_DOS}",
    "up": _SPIN.format("up"),
    "down": _SPIN.format("down|dn|dw"),
    "integral": _INTEGRAL,
    "integral_up": rf"({_INTEGRAL})(spin)?up",
    "integral_down": rf"({_INTEGRAL})(spin)?(down|dn|dw)",
    "dos": _DOS,
    "r": r"distance|dist|radius|separation",
    "v": r"u|potential|interaction",
    "cell": r"cell(id|index|number)",
} | {axis: _POSITION + axis + _POSITION for axis in "xyz"}


@dataclass(frozen=True)
class Label:
    """A label is the parsed heading of a column. A column without a heading has an empty label."""

    text: str = ""  # as the file has it
    name: str = ""  # in lower case, without brackets
    stem: str = ""  # the name without a unit, and with letters and digits only
    unit: str = ""

    @property
    def spin(self) -> str | None:
        """Return "up" or "down" if the column is of one spin, even a projection like `d(down)`."""
        stated = re.search(r"(?i)\((up|down)\)", self.text)
        return stated[1].lower() if stated else next(filter(self.means, ("up", "down")), None)

    def means(self, column: str) -> bool:
        """Return whether this heading is the name `column` or one of its synonyms."""
        return bool(re.fullmatch(f"{column}|{_SYNONYMS.get(column, column)}", self.stem))


def indices_of(column: str, labels: Sequence[Label]) -> list[int]:
    """Return the indices of the labels named `column` or, if there is none, of its synonyms."""
    named = [i for i, label in enumerate(labels) if label.name == column]
    return named or [i for i, label in enumerate(labels) if label.means(column)]


def split_labels(line: str, separator: str) -> list[Label]:
    """Split a header line into labels, keeping each unit with its heading."""
    brackets = (found.group() for found in _BRACKETS.finditer(line))
    masked = _BRACKETS.sub(_PLACEHOLDER, line)
    if separator == WIDE_SPACE:
        masked, separator = re.sub(r"\s{2,}|\t", "\t", masked.strip()), "\t"
    elif separator == WHITESPACE:
        masked = re.sub(rf"\s+/\s*|\s+in\s+(?=({UNIT})\b)", "/", masked.strip())
    cells = split_cells(masked, separator)
    return [_label(re.sub(_PLACEHOLDER, lambda _: next(brackets, ""), cell)) for cell in cells]


def _label(text: str) -> Label:
    """Parse one heading, such as `Energy (eV)`, `E/eV`, `x_nm` or `n (1e18 cm^-3)`."""
    name = _BRACKETS.sub("", text).strip()
    inside = [bracket[1:-1].strip() for bracket in _BRACKETS.findall(text)]
    stem, parts = name, [part for part in reversed(inside) if not _NO_UNIT.fullmatch(part)]
    if suffix := _SUFFIX.fullmatch(name):
        stem = suffix[1]
        parts += filter(None, suffix.groups()[1:])
    scales = [part for part in parts if re.fullmatch(SCALE, part)]  # as in `n/1e18 (cm^-3)`
    unit = " ".join(scales + [part for part in parts if part not in scales][:1])
    stem += "".join(part for part in inside if len(part) > 1 and _NO_UNIT.fullmatch(part))
    return Label(text.strip(), name.lower(), re.sub(r"[\W_]", "", stem.lower()), unit)
