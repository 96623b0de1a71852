"""Choose the unit of each column of a data file.

The key `unit` takes precedence, then the column's heading, and then a title line of the file.
"""

import re
from collections.abc import Sequence

from fes_core.errors import InputError
from fes_core.inputs.schema.units import Dimension, UnitSystem
from fes_core.readers.reading import Data
from fes_core.readers.tables.unit_text import DENSITY, MEASURE, SCALE

Dimensions = dict[str, Dimension]


def given_units(written: Sequence[str], columns: Dimensions, units: UnitSystem) -> dict[str, str]:
    """Assign each unit in the key `unit` to the columns that have its dimension."""
    given: dict[str, str] = {}
    for unit in written:
        served = [column for column, of in columns.items() if units.fits(unit, of)]
        if not served:
            needs = " or ".join(dict.fromkeys(of.name for of in columns.values()))
            raise InputError(f"{unit!r} fits no column; give the unit of {needs}")
        if twice := given.keys() & served:
            raise InputError(f"there are two units for {min(twice)}; remove one")
        given |= dict.fromkeys(served, unit)
    return given


def choose_units(
    data: Data, given: dict[str, str], columns: Dimensions, units: UnitSystem
) -> tuple[dict[str, str], list[str]]:
    """Return the unit of each column where it is known, and notes on any assumption.

    `given` has the units that the user gave, by column.
    """
    chosen, assumed, notes = {}, dict[str, list[str]](), []
    for column, of in columns.items():
        stated = data.units.get(column) or _unique_unit(data.title_units, of, units)
        if unit := given.get(column, stated):
            chosen[column] = unit
        is_stated = stated and not data.guess
        if column not in given and _needs_unit(column, of) and not is_stated:
            assumed.setdefault(stated or units.unit_text(of), []).append(column)
        if column in given and is_stated and not _unique_unit([stated, unit], of, units):
            notes.append(f"it states {stated}, but 'unit' says {unit}, which was taken")
    if assumed:
        taken = " and ".join(f"{', '.join(names)} in {unit}" for unit, names in assumed.items())
        reason = data.guess or "it states no clear unit"
        notes.append(
            f"{reason}, so we took {taken}; confirm or correct that with 'unit' beside 'file'"
        )
    if unused := _unused_units(data, chosen, given, columns, units):
        taken = ", ".join(f"{column} in {unit}" for column, unit in chosen.items())
        notes.append(
            f"its text names {' and '.join(unused)}, which was not applied; we took "
            f"{taken or 'the numbers as they are'}; correct that with 'unit' beside 'file', or "
            "remove the text"
        )
    return chosen, [f"{data.source}: {note}" for note in notes]


def unconverted_notes(data: Data) -> list[str]:
    """Return a note if a table names a unit or a scale, for a study that has no `units`.

    Such a study takes a DOS code's eV as they are, so a table may name eV too.
    """
    named = dict.fromkeys([*data.units.values(), *data.title_units, *data.hints])
    named_units = [
        x for x in named if re.search(f"×|{SCALE}", x) or set(MEASURE.findall(x)) - {"eV"}
    ]
    if not (data.is_table and named_units):
        return []
    return [
        f"{data.source}: it names {' and '.join(named_units)}, but the study has no 'units', so "
        "its numbers were taken as they are; add 'units' to convert them"
    ]


def _unused_units(
    data: Data,
    chosen: dict[str, str],
    given: dict[str, str],
    columns: Dimensions,
    units: UnitSystem,
) -> list[str]:
    """Return the units and scales in a file's text that would have changed a column's numbers.

    The key `unit` settles a column's unit, but it settles a scale only if it has a factor itself.
    """
    unused = []
    # The coordinates in a field's file are converted apart from its values, which a scale is for.
    has_values = not columns.keys() <= set("xyz") or data.columns.keys() <= set("xyz")
    if has_values and not any(re.match(SCALE, unit) for unit in chosen.values()):
        unused += [hint for hint in data.hints if hint.startswith("×")]
    for column, of in columns.items():
        if column in given or (column not in chosen and _needs_unit(column, of)):
            continue  # the latter has a note already
        for name in data.title_units if column in chosen else (*data.title_units, *data.hints):
            is_taken = any(_is_same(name, unit, of, units) for unit in chosen.values())
            is_unknown_density = column not in chosen and of.extensive and re.search(DENSITY, name)
            if not is_taken and name[0] != "×" and (units.fits(name, of) or is_unknown_density):
                unused.append(name)
    return list(dict.fromkeys(unused))


def _needs_unit(column: str, of: Dimension) -> bool:
    """Return whether a column's numbers mean nothing without a unit.

    A band's weights are per unit of its energies, and a bare count has no unit to miss.
    """
    return column != "weight" and bool(of.energy or of.length)


def _is_same(first: str, second: str, of: Dimension, units: UnitSystem) -> bool:
    """Return whether two names are the same unit of the dimension `of`."""
    return units.fits(second, of) and bool(_unique_unit([first, second], of, units))


def _unique_unit(names: Sequence[str], of: Dimension, units: UnitSystem) -> str:
    """Return the one unit of the dimension `of` among `names`, or "" if there is not just one.

    Different spellings of the same unit count as one.
    """
    sizes = {units.convert(1, name, of): name for name in names if units.fits(name, of)}
    return sizes.popitem()[1] if len(sizes) == 1 else ""
