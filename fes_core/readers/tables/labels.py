"""Parse a column's heading into a name and a unit, and recognize synonyms of the name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fes_core.readers.tables.cells import WHITESPACE, split_cells

WIDE_SPACE = "  "  # as a separator, a tab or several spaces; headings may then have single spaces
_BRACKETS = re.compile(r"\s*(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])")
_PLACEHOLDER = "\x01"  # stands for a bracketed part while a line is split
_NO_UNIT = re.compile(r"[Eerxyzε]|(?i:(spin.?)?(up|down|dn|dw)|total)")  # g(E), dos(up)
_UNIT = (
    r"(?i:[mkuµμ]?eV|m?Ry|m?Ha|(?:hartree|rydberg|bohr|angstrom)s?|ang|\u00c5|\u212b)"
    r"|[nuµμpcm]m|a0|au|a\.u\.?|[nuµμm]K|[kMGT]?Hz|kJ|kcal"
)
# In "smearing 0.01 Ry", "width (eV) = 2" and "in Hartree theory", the unit is not the data's.
_TITLE_UNIT = re.compile(
    r"(?:^\W*|[(\[]\s*|\b(?i:in|units?(?: of)?)[\s:=]+)(?:[A-Za-z][/_])?([^\s:=()\[\]\"']+?)"
    r"(?=\.?(?:\s+(?:units?|and)\b|\s*(?:$|\"|[)\]](?!\s*[:=]?\s*[-+.]?\d))))"
)
_SETTING = re.compile(r"(?i)smear|broaden|width|sigma|cut.?off|thresh|toler|temperature|step")
_UNIT_WORD = re.compile(rf"{_UNIT}|[KJAm]|(?i:states?|cell|atom|spin|mol|per|a|f|u|arb|units?)")
_SUFFIX = re.compile(rf"(.+?)(?:\s*/\s*(.+)|\s+in\s+(\S+)|[\s_]({_UNIT}))")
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
        masked = re.sub(rf"\s+/\s*|\s+in\s+(?=({_UNIT})\b)", "/", masked)
    cells = split_cells(masked, separator)
    return [_label(re.sub(_PLACEHOLDER, lambda _: next(brackets, ""), cell)) for cell in cells]


def _label(text: str) -> Label:
    """Parse one heading, such as `Energy (eV)`, `E/eV` or `x_nm`."""
    name = _BRACKETS.sub("", text).strip()
    inside = [bracket[1:-1].strip() for bracket in _BRACKETS.findall(text)]
    unit = next((part for part in reversed(inside) if not _NO_UNIT.fullmatch(part)), "")
    stem = name
    if suffix := _SUFFIX.fullmatch(name):
        stem, unit = suffix[1], unit or next(filter(None, suffix.groups()[1:]))
    stem += "".join(part for part in inside if len(part) > 1 and _NO_UNIT.fullmatch(part))
    return Label(text.strip(), name.lower(), re.sub(r"[\W_]", "", stem.lower()), unit)


def is_units(line: str) -> bool:
    """Return whether a line holds units and nothing else, as in `eV, 1/eV`."""
    words = re.findall(r"[^\W\d_]+", line)
    if not all(map(_UNIT_WORD.fullmatch, words)) or "=" in line:
        return False
    if not any(re.fullmatch(f"{_UNIT}|[KJA]|arb", word) for word in words) and "a.u" not in line:
        return False
    numbers = [word for word in re.split(r"[\s,;|\"']+", line) if re.fullmatch(r"[-+.\d]*\d", word)]
    # `K, 1` is an atom and its coordinate.
    return not numbers or (set(numbers) == {"1"} and any(re.fullmatch(_UNIT, w) for w in words))


def units_in_titles(lines: Iterable[str]) -> list[str]:
    """Return the units that titles name, as in `V (meV)`, `lengths in bohr` or `units: cm^-3`.

    Clauses about a setting of the calculation, such as its smearing, are skipped.
    """
    clauses = (clause for line in lines for clause in re.split("[,;]", line[:1000]))
    found = (
        x for clause in clauses if not _SETTING.search(clause) for x in _TITLE_UNIT.findall(clause)
    )
    measure = rf"(?<![^\W\d])({_UNIT})(?![^\W\d])"
    return list(dict.fromkeys(unit for unit in found if re.search(measure, unit)))


def split_units(line: str, separator: str) -> list[str]:
    """Split a line of units into one for each column. A dash or 1 gives "", for no unit."""
    cells = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in split_cells(line, separator)]
    return ["" if re.fullmatch("[-−–—]+|1", cell) else cell for cell in cells]
