"""Choose the unit of each column of a data file.

The key `unit` takes precedence, then the column's heading, and then a title line of the file.
"""

from collections.abc import Sequence

from fes_core.errors import InputError
from fes_core.inputs.schema.units import Dimension, UnitSystem
from fes_core.readers.reading import Data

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
        # A band's weights are per unit of its energies, and a bare count has no unit to miss.
        needs_unit = column != "weight" and (of.energy or of.length)
        is_stated = stated and not data.guess
        if column not in given and needs_unit and not is_stated:
            assumed.setdefault(stated or units.unit_text(of), []).append(column)
        if column in given and is_stated and not _unique_unit([stated, unit], of, units):
            notes.append(f"it states {stated}, but 'unit' says {unit}, which was taken")
    if assumed:
        taken = " and ".join(f"{', '.join(names)} in {unit}" for unit, names in assumed.items())
        reason = data.guess or "it states no clear unit"
        notes.append(
            f"{reason}, so we took {taken}; confirm or correct that with 'unit' beside 'file'"
        )
    return chosen, [f"{data.source}: {note}" for note in notes]


def _unique_unit(names: Sequence[str], of: Dimension, units: UnitSystem) -> str:
    """Return the one unit of the dimension `of` among `names`, or "" if there is not just one.

    Different spellings of the same unit count as one.
    """
    sizes = {units.convert(1, name, of): name for name in names if units.fits(name, of)}
    return sizes.popitem()[1] if len(sizes) == 1 else ""
