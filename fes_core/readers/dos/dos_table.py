"""Read a band's energies and weights from the config, a table or a DOS code's output."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.readers.dos.formats import DosFile, open_dos
from fes_core.readers.reading import Data, Reading, counted, ranges
from fes_core.readers.tables.cells import Row
from fes_core.readers.tables.labels import indices_of
from fes_core.readers.tables.layout import Layout
from fes_core.readers.tables.number_table import describe, find_columns, take_columns
from fes_core.readers.text import decode
from fes_core.readers.user_files import File, UserFiles

SMEARING_DIP = 0.05  # smearing can explain negative weights up to this fraction of the largest
_COLUMNS = ("energy", "weight")
_SPINS = ("up", "down")


@dataclass(frozen=True)
class DosTable(Data):
    """This table has the columns "energy" and "weight" (≥ 0), in the order of the file."""

    fermi_energy: float | None = None  # if the file states it, in the unit of its energies
    integral: Array | None = None  # the integrated DOS at each energy, if the file has it
    program: str = ""  # the code that wrote the file, if it was recognized


def read_dos(
    files: UserFiles, file: File, decimal: str | None = None, column: int | str | None = None
) -> DosTable:
    """Read a DOS file. By default the weight is the total DOS, or the sum of the two spins.

    `column` chooses another weight. It is a heading, `up` or `down`, or the number of a column,
    counting all columns from 1.
    """
    return files.read(file, _dos_reading, decimal, column)


def listed_dos(files: UserFiles, data: Data) -> DosTable:
    """Return the DOS whose energies and weights are listed in the config itself."""
    weight, notes = _add_and_clip(data, [data.columns["weight"]])
    files.notes.extend(f"{data.source}: {note}" for note in notes)
    return DosTable(data.columns | {"weight": weight}, data.source)


def _dos_reading(
    content: bytes, name: str, decimal: str | None, column: int | str | None
) -> Reading[DosTable]:
    """Parse a DOS file, choose its weights, add the spins, and describe what was done.

    The two spins may be two columns, or two blocks of rows with the same energies.
    """
    file = open_dos(decode(content, name).replace("\xa0", " "), name, decimal)
    layout = file.layout
    spins: list[str] = []
    if blocks := _spin_blocks(layout):
        spins = [spin for spin in _SPINS if spin == str(column).strip().lower()] or list(_SPINS)
        layout.rows = [row for spin in spins for row in blocks[spin]]
        layout.facts.append("a block of rows for each spin")
        column = column if len(spins) > 1 else None
        if not file.program and len(spins) > 1:
            layout.notes.append("two blocks have the same energies; they were added, as spins")
    indices = _auto_columns(layout, name) if column is None else _user_columns(layout, name, column)
    table = take_columns(layout, name, indices, decimal)
    roles, count = [role for role in indices if role != "energy"], len(spins) or 1
    parts = [part for role in roles for part in np.split(table.columns[role], count)]
    spins = spins or [spin for role in roles if (spin := layout.labels[indices[role]].spin)]
    if "down" in spins and parts[-1].sum() < 0:  # sumo negates spin down for plotting
        parts[-1] = -parts[-1]
        layout.facts.append("spin down is written negative, and its sign was turned")
    if len(spins) == 1 and column is None and not blocks:
        layout.notes.append(f"there is only spin {spins[0]}; the other spin's states are left out")
    if not spins and re.search(r"(?i)\bspin\b", unit := table.units.get(roles[0], "")):
        layout.notes.append(f"weights in {unit} count one spin; for both, double 'dos'")
    weight, notes = _add_and_clip(table, parts)
    if file.program and len(weight) > 1 and weight[0] == weight.max() > 10 * weight[1]:
        notes.append(
            f"the first weight, {weight[0]:.4g}, is a spike that may hold all states below the "
            "energy range; only half of it counts towards N"
        )
    units = {"energy": table.units.get("energy", file.unit if file.program else "")}
    units["weight"] = table.units.get(roles[0], "")
    units = {role: unit for role, unit in units.items() if unit}
    fermi_energy = _fermi_energy(file, spins)
    data = DosTable(
        {"energy": table.columns["energy"][: len(weight)], "weight": weight},
        name,
        np.array([number for number, _ in layout.rows[: len(weight)]]),
        units,
        table.title_units,
        file.guess,
        () if file.program else table.hints,
        not file.program,
        fermi_energy,
        _integral(layout, indices, decimal, len(weight)),
        file.program,
    )
    facts = [f"a DOS from {file.program}" if file.program else "a table"]
    facts += describe(layout, indices, ranges(data.columns, units))
    if len(parts) > 1:
        facts.insert(2, "spins added")
    if file.program:
        stated = f"E_F = {fermi_energy or 0:g} {units['energy']}"
        facts.append("no Fermi energy" if fermi_energy is None else stated)
    return Reading(data, facts, layout.notes + notes)


def _spin_blocks(layout: Layout) -> dict[str, list[Row]]:
    """Return each spin's rows if the file runs through the same energies twice, and else {}."""
    index, half = min(indices_of("energy", layout.labels), default=0), len(layout.rows) // 2
    energies = [cells[index : index + 1] for _, cells in layout.rows]
    if half < 2 or energies[:half] != energies[half:]:
        return {}
    return {"up": layout.rows[:half], "down": layout.rows[half:]}


def _integral(
    layout: Layout, indices: dict[str, int], decimal: str | None, rows: int
) -> Array | None:
    """Return the file's integrated DOS for exactly the chosen weights, or None if it has none.

    A column that cannot be read counts as none. `rows` is the number of energies, which is the
    length of the result.
    """
    chosen = [layout.labels[index] for role, index in indices.items() if role != "energy"]
    options = [[f"integral_{spin}" for label in chosen for spin in _SPINS if label.means(spin)]]
    if len(chosen) == 2 or chosen[0].means("weight"):
        options.append(["integral"])
    for names in filter(None, options):
        with suppress(InputError):
            found = find_columns(layout, "", names, positional=False)
            columns = take_columns(replace(layout, facts=[]), "", found, decimal).columns
            parts = np.reshape(list(columns.values()), (-1, rows))
            return np.sign(parts[:, -1] - parts[:, 0]) @ parts  # spin down may count downward
    return None


def _auto_columns(layout: Layout, name: str) -> dict[str, int]:
    """Return the indices of the energy column and of the total weight, or else of the spins."""
    totals = [label for label in layout.labels if label.means("weight")]
    spins = [spin for spin in _SPINS if indices_of(spin, layout.labels)]
    advice = "rename one, or choose the weight with 'column'"
    if totals or not spins:
        kept = [replace(x, name="") if x.spin else x for x in layout.labels]
        return find_columns(replace(layout, labels=kept), name, _COLUMNS, advice=advice)
    return find_columns(layout, name, ("energy", *spins), positional=False, advice=advice)


def _user_columns(layout: Layout, name: str, column: int | str) -> dict[str, int]:
    """Return the indices of the energy column and of the weight that the user's `column` names."""
    labels, word = layout.labels, str(column).strip().lower()
    energy = 0
    if indices_of("energy", labels):
        energy = find_columns(layout, name, ["energy"])["energy"]
    elif layout.header:
        layout.notes.append("no column is named 'energy', so the first was taken")
    if word.isdecimal():
        found = [int(word) - 1] if 1 <= int(word) <= len(labels) else []
    else:
        found = [i for i, label in enumerate(labels) if label.text.lower() == word]
        found = found or [i for i, label in enumerate(labels) if word in (label.name, label.stem)]
        found = found or (indices_of(word, labels) if word in _SPINS else [])
    if len(found) != 1 or found == [energy]:
        choices = [f"{i + 1} {x.text}".strip() for i, x in enumerate(labels) if i != energy]
        raise InputError(
            f"{name}: 'column: {column}' is not one column of weights (the energy is column "
            f"{energy + 1}); choose a number or a name from: {', '.join(choices)}"
        )
    return {"energy": energy, "weight": found[0]}


def _add_and_clip(data: Data, parts: list[Array]) -> tuple[Array, list[str]]:
    """Return the sum of the weights `parts`, with negative values set to zero, and any note.

    Smearing leaves shallow dips below zero beside a band edge. A dip deeper than SMEARING_DIP is
    refused.
    """
    weight = np.sum(parts, axis=0)
    peak = weight.max(initial=0)
    deep = np.array(parts) < -SMEARING_DIP * peak
    data.refuse(
        deep.reshape(-1, len(data.columns["energy"])).any(axis=0),  # side by side, or in blocks
        f"the weight is negative, by more than smearing explains ({SMEARING_DIP:.0%} of the "
        "largest weight); check the column, or use Gaussian smearing or tetrahedra",
    )
    dips = weight[weight < 0]
    if not len(dips):
        return weight, []
    return np.maximum(weight, 0), [
        f"set {counted(len(dips), 'negative weight')} to zero, as left by smearing; the lowest "
        f"was {dips.min():.3g}, and the largest weight is {peak:.3g}"
    ]


def _fermi_energy(file: DosFile, spins: list[str]) -> float | None:
    """Return the file's Fermi energy for the chosen spins, or None if there is no single one."""
    stated = file.fermi_energies
    if len(set(stated)) < 2:
        return stated[0] if stated else None
    if len(spins) == 1:
        return stated[_SPINS.index(spins[0])]
    file.layout.notes.append(
        f"each spin has its own Fermi energy ({stated[0]:g} and {stated[1]:g} eV), so neither was "
        "used; give 'filling', or choose a spin with 'column'"
    )
    return None
