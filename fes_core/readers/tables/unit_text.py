"""Find units and scale factors in the text of a file: in a row of units, a title or a comment."""

import re
from collections.abc import Iterable, Iterator

from fes_core.readers.tables.cells import cell_number, split_cells

UNIT = (
    r"(?i:[mkuµμ]?eV|m?Ry|m?Ha|(?:hartree|rydberg|bohr|angstrom|micron)s?|ang|\u00c5|\u212b"
    r"|[nuµμc]m)|[pm]m|a0|au|a\.u\.?|[nuµμm]K|[kMGT]?Hz|kJ|kcal"
)
DENSITY = (
    r"(?i:(?:/|\bper )\s*[nuµμc]?m(?:\^?[23]|[²³])"
    r"|[nuµμc]?m(?:(?:\^|\*\*)?[-−][23]|\^[({][-−][23][)}]|⁻[²³]))"
)
# A power of ten, as in 1e18, ×10^18 or 10¹⁸. Another number before a unit is a value, not a scale.
SCALE = r"(?:[×x*]\s*)?(?:1(?:\.0*)?[eE][-+]?\d+|10(?:(?:\^|\*\*)\{?[-+−]?\d+\}?|⁻?[⁰¹²³⁴-⁹]+))"
_NUMBER = rf"(?:{SCALE}|\d*\.?\d+(?:[eE][-+]?\d+)?)"
# In "smearing 0.01 Ry", "width (eV) = 2" and "in Hartree theory", the unit is not the data's.
_TITLE_UNIT = re.compile(
    r"(?:^\W*|[(\[]\s*|\b(?i:in|units?(?: of)?)[\s:=]+)(?:[A-Za-z][/_])?"
    rf"((?:{SCALE}\s+)?[^\s:=()\[\]\"']+?)"
    r"(?=\.?(?:\s+(?:units?|and)\b|\s*(?:$|\"|[)\]](?!\s*[:=]?\s*[-+.]?\d))))"
)
_TITLE_SCALE = re.compile(
    rf"(?i:\b(?:units? of|multiples of|(?:multipl\w+|divided?|scaled?) by))\s*({_NUMBER})"
    rf"|(?i:\b(?:times|scal(?:e|ing)(?: factor)?))[\s:=]*({_NUMBER})\s*$"
    rf"|(?:[(\[/]|\bin )\s*({SCALE})(?=\s*(?:[)\]]|$|{DENSITY}|(?:{UNIT})\b))"
    rf"|(?<![\d.])(?<![\d.] )(?<![^\W\d])((?=[×x*]){SCALE}|[×x*] ?10{{2,}}\b)"
)
_SETTING = re.compile(r"(?i)smear|broaden|width|sigma|cut.?off|thresh|toler|temperature|step")
_UNIT_WORD = re.compile(rf"{UNIT}|[KJAm]|(?i:states?|cell|atoms?|spin|mol|per|at?|f|u|arb|units?)")
MEASURE = re.compile(rf"(?<![^\W\d])({UNIT}|{DENSITY})(?![A-Za-z])")
_SCALE_OF_UNIT = re.compile(rf"(?<![\w.])({SCALE}) ?(?=(?:1?/|at(?:oms)?/)?(?:{UNIT}|{DENSITY}))")


def is_units(line: str) -> bool:
    """Return whether a line holds units and nothing else, as in `eV, 1/eV` or `1e18 cm^-3`."""
    line = _SCALE_OF_UNIT.sub("", line)
    words = re.findall(r"[^\W\d_²³]+", line)
    if not all(map(_UNIT_WORD.fullmatch, words)) or "=" in line:
        return False
    is_measure = any(re.fullmatch(f"{UNIT}|[KJA]|arb", word) for word in words)
    if not (is_measure or "a.u" in line or re.search(DENSITY, line)):
        return False
    numbers = [word for word in re.split(r"[\s,;|\"']+", line) if re.fullmatch(r"[-+.\d]*\d", word)]
    # `K, 1` is an atom and its coordinate.
    return not numbers or (set(numbers) == {"1"} and any(re.fullmatch(UNIT, w) for w in words))


def split_units(line: str, separator: str) -> list[str]:
    """Split a line of units into one for each column. A dash or 1 gives "", for no unit."""
    cells = split_cells(_SCALE_OF_UNIT.sub("\\1\x01", line), separator)  # a scale stays in its cell
    cells = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell).replace("\x01", " ") for cell in cells]
    return ["" if re.fullmatch("[-−–—]+|1", cell) else cell for cell in cells]


def units_in_titles(lines: Iterable[str]) -> list[str]:
    """Return the units that titles name, as in `V (meV)`, `lengths in bohr` or `(1e18 cm^-3)`."""
    found = (unit for clause in _clauses(lines) for unit in _TITLE_UNIT.findall(clause))
    return list(dict.fromkeys(filter(MEASURE.search, found)))


def unit_hints(lines: Iterable[str]) -> list[str]:
    """Return the units and scales that lines mention in any way, as in `all values ×1e18`.

    A scale is returned with a leading "×". A unit that follows a number is that number's.
    """
    found = []
    for clause in _clauses(lines):
        units = units_in_titles([clause])
        scales = ["".join(groups).lstrip("×x* ") for groups in _TITLE_SCALE.findall(clause)]
        scales = [x for x in scales if cell_number(x) != 1]
        found += [f"×{x}" for x in scales if not any(x in unit for unit in units)]
        found += units or [
            density[0]
            for density in re.finditer(rf"(?:{SCALE}\s*|(?<![^\W\d])|(?=/)){DENSITY}", clause)
            if not re.search(r"[\d=:]\s*(at(oms)?)?$", clause[: density.start()])
        ]
    return list(dict.fromkeys(found))


def _clauses(lines: Iterable[str]) -> Iterator[str]:
    """Yield the clauses of lines, except those on a setting, such as a calculation's smearing."""
    for line in dict.fromkeys(lines):
        yield from (x for x in re.split("[,;]", line[:1000]) if not _SETTING.search(x))
