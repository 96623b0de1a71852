"""Read the positions of a `points` geometry from the config, a table or a structure file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.optional import optional_packages
from fes_core.readers.reading import Data, Reading, counted, ranges
from fes_core.readers.structures.formats import (
    FORMATS,
    format_by_ase,
    format_by_content,
    refuse_unsafe,
    refuse_unsupported,
    tidy_poscar,
    tidy_xyz,
)
from fes_core.readers.structures.frames import Frame, frames_of
from fes_core.readers.structures.siqad import siqad_reading
from fes_core.readers.tables.number_table import table_reading
from fes_core.readers.tables.unit_text import unit_hints, units_in_titles
from fes_core.readers.text import decode
from fes_core.readers.user_files import File, UserFiles

_AXES = ("x", "y", "z")
ANGSTROMS = {"angstrom": 1, "bohr": 0.529177210544, "pm": 0.01, "nm": 10}
ANGSTROMS |= {"um": 1e4, "cm": 1e8, "m": 1e10}
_LAMMPS_UNITS = {"electron": "bohr", "nano": "nm", "micro": "um", "cgs": "cm", "si": "m"}
_LAMMPS_UNITS |= {"real": "angstrom", "metal": "angstrom"}
_XYZ_UNITS = {"a0": "bohr", "au": "bohr", "ang": "angstrom", "å": "angstrom"}
_XYZ_UNITS |= {"µm": "um", "μm": "um", "micron": "um"}


@dataclass(frozen=True)
class Structure(Data):
    """A structure has the columns x[, y[, z]], and a unit cell if its file gives one."""

    cell: Array | None = None  # 3 × 3, lattice vectors as rows; one that the file lacks is zero
    periodic: tuple[bool, ...] = ()  # for each lattice vector
    is_atomic: bool = False  # whether it came from atoms, not a table; its unit is in ANGSTROMS
    unit_is_fixed: bool = False  # whether the format fixes the unit, which is already converted


def read_structure(
    files: UserFiles,
    file: File,
    decimal: str | None = None,
    species: Sequence[str] | None = None,
    frame: int | None = None,
) -> Structure:
    """Read the positions in a structure file or in a table with the columns x[, y[, z]].

    `species` lists the elements to keep. `frame` counts from 0, or from the end if it is negative,
    as in ASE. By default, all atoms of the last frame are taken.
    """
    return files.read(file, _structure_reading, decimal, tuple(species or ()), frame)


def bare_points(data: Data, species: tuple[str, ...] = (), frame: int | None = None) -> Structure:
    """Return plain coordinates as a structure, refusing the keys that need a structure file."""
    if tuple(data.columns) != _AXES[: len(data.columns)]:
        raise InputError(f"{data.source}: there is a column z but no y; add or rename one")
    if species or frame not in (None, 0, -1):
        raise InputError(
            f"{data.source}: {'species' if species else 'frame'!r} needs a structure file, such "
            "as xyz, and these are plain coordinates; remove the key"
        )
    return Structure(**vars(data))


def _structure_reading(
    content: bytes, name: str, decimal: str | None, species: tuple[str, ...], frame: int | None
) -> Reading[Structure]:
    """Parse a file of positions, and describe what was found.

    The common structure formats are recognized by their content. Any other file is tried as a
    table, and then as whichever format ASE infers.
    """
    try:
        text = decode(content, name).replace("\u2212", "-").replace("\xa0", " ")
        if not (kind := format_by_content(text)):
            table = table_reading(content, name, _AXES[:1], _AXES[1:], decimal, positional=False)
    except InputError:
        refuse_unsafe(name)
        refuse_unsupported(decode(content, name), name)
        if not (kind := format_by_ase(text := decode(content, name), name)):
            raise
    if not kind:
        return Reading(bare_points(table.value, species, frame), table.facts, table.notes)
    if kind == "siqad":
        layout = siqad_reading(text, name)
        bonds = replace(bare_points(layout.value, species, frame), is_atomic=True)
        return Reading(replace(bonds, unit_is_fixed=True), layout.facts, layout.notes)
    notes: list[str] = []
    unit, guess = _length_unit(text, kind)
    if kind == "extxyz":
        text = tidy_xyz(text, name, decimal)
    elif kind == "vasp":
        text = tidy_poscar(text, name)
    try:
        with optional_packages(f"{name}: reading {FORMATS[kind]}"):
            frames = frames_of(text.encode("ascii", errors="replace").decode(), kind, notes)
            atoms = _one_frame(frames, name, frame, notes)
    except InputError:
        raise
    except Exception as error:  # each library fails in its own way
        reason = " ".join(str(error).split())[:200] or "it ends too soon"
        if isinstance(error, KeyError):
            reason = f"{reason} is unknown or missing"
        raise InputError(
            f"{name}: cannot be read as {FORMATS[kind]} ({reason}); correct that, or save the "
            "structure as extended xyz"
        ) from None
    found = from_atoms(atoms, name, species, unit)
    unit_is_fixed = kind not in ("extxyz", "lammps-dump-text")
    data = replace(found.value, guess=guess, unit_is_fixed=unit_is_fixed)
    return Reading(data, [f"a structure ({FORMATS[kind]})", *found.facts], [*notes, *found.notes])


def _length_unit(text: str, kind: str) -> tuple[str, str]:
    """Return the unit of the parsed lengths, and a reason if that unit is only a guess."""
    if kind == "lammps-dump-text":
        style = re.search(r"ITEM: UNITS\s+(\w+)", text)
        unit = _LAMMPS_UNITS.get(style[1] if style else "")
        return unit or "angstrom", "" if unit else "this LAMMPS dump states no unit of length"
    if kind != "extxyz":
        return "angstrom", ""
    title = "".join(text.lstrip().split("\n", 2)[1:2])
    words = units_in_titles([title, *re.findall(r'(?i)units?="?([\w.]+)', title)])
    words = [word.lower().replace(".", "").removesuffix("s") for word in words]
    named = {_XYZ_UNITS.get(word, word) for word in words} & ANGSTROMS.keys()
    # Atomic units may be those of an energy or a force.
    is_of_lengths = "au" not in words or re.search(r"(?i)coord|position|length|\bunits?\b", title)
    is_scaled = any(re.match(r"×|\S*\d\S* \D+$", hint) for hint in unit_hints([title]))
    if len(named) == 1 and is_of_lengths and not is_scaled:
        return named.pop(), ""
    is_unclear = named or is_scaled or re.search(r"(?i)bohr|fractional|\balat\b|\bin nm\b", title)
    return "angstrom", "its title leaves the unit in doubt" if is_unclear else ""


def _one_frame(frames: list[Frame], name: str, frame: int | None, notes: list[str]) -> Any:
    """Build the atoms of the chosen frame, by default the last, and note which was taken."""
    count, index = len(frames), -1 if frame is None else frame
    if count and not -count <= index < count:
        raise InputError(
            f"{name}: there is no frame {frame} among {counted(count, 'frame')}; choose 'frame' "
            f"from 0 to {count - 1}"
        )
    if not count or not len(atoms := frames[index]()):
        raise InputError(f"{name}: no atoms were found; check the file")
    if count > 1:
        which = "the last; 'frame' chooses another" if frame is None else "counted from 0"
        notes.append(f"of {count} frames, frame {index % count} was taken ({which})")
    return atoms


def from_atoms(
    atoms: Any, name: str, species: Sequence[str], unit: str = "angstrom"
) -> Reading[Structure]:
    """Return the positions and cell of an `ase.Atoms`, keeping only `species` if any are given."""
    symbols = atoms.get_chemical_symbols()
    wanted = [symbol.strip().capitalize() for symbol in species] or symbols
    unknown = 0 if "X" in wanted else symbols.count("X")
    if unknown == len(symbols):
        raise InputError(f"{name}: it names no elements; add them, or remove 'species'")
    note = f"'species' leaves out {counted(unknown, 'atom')} whose element is not clear"
    if absent := sorted(set(wanted) - set(symbols)):
        raise InputError(
            f"{name}: there is no {absent[0]!r} atom; choose 'species' from "
            f"{', '.join(dict.fromkeys(symbols))}"
        )
    keep = np.isin(symbols, list(set(wanted)))
    positions, cell = atoms.positions[keep], np.array(atoms.cell)
    if not (np.isfinite(positions).all() and np.isfinite(cell).all()):
        raise InputError(f"{name}: a position or a lattice vector is not finite; correct it")
    columns = dict(zip(_AXES, positions.T.copy(), strict=True))
    periodic = tuple(map(bool, atoms.pbc & cell.any(axis=1)))
    units = dict.fromkeys(_AXES, unit)
    vectors = cell if cell.any() else None
    data = Structure(columns, name, units=units, cell=vectors, periodic=periodic, is_atomic=True)
    facts = [f"{counted(len(positions), 'point')} ({_formula(np.array(symbols)[keep])})"]
    facts.append(ranges(columns, data.units))
    if cell.any():
        lengths = " × ".join(f"{length:.6g}" for length in np.linalg.norm(cell, axis=1))
        facts.append(f"a cell of {lengths} {unit}, periodic along {sum(periodic)} of its vectors")
    if not keep.all():
        facts.append(f"skipped {_formula(np.array(symbols)[~keep])}")
    return Reading(data, facts, [note] if unknown else [])


def _formula(symbols: Array) -> str:
    """Count atoms by element, as in "4 Ga, 4 As"."""
    counts = Counter("of no known element" if x == "X" else x for x in symbols.tolist())
    return ", ".join(f"{count} {symbol}" for symbol, count in counts.items())
