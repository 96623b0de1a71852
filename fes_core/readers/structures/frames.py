"""Read a structure file's text as `ase.Atoms`, with the library that suits its format."""

import re
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fes_core.readers.structures.sites import PARTLY_OCCUPIED, element_of

Frame = Callable[[], Any]  # builds the atoms; only the chosen frame is built and adds notes


def frames_of(text: str, kind: str, notes: list[str]) -> list[Frame]:
    """Return a function for each frame of the file, which builds that frame's atoms.

    `kind` is ASE's name of the format. Warnings for the user are appended to `notes`.
    """
    if kind == "proteindatabank":
        from fes_core.readers.structures.crystals import pdb_atoms, pdb_frames

        return [partial(pdb_atoms, frame, notes) for frame in pdb_frames(text)]
    if kind == "cif" and "_atom_site_fract_x" in text.lower():  # gemmi needs fractions
        from fes_core.readers.structures.crystals import cif_atoms, cif_blocks

        return [partial(cif_atoms, block, notes) for block in cif_blocks(text)]
    if kind == "espresso-in" and re.search(r"(?im)^[^!#\n]*\bibrav\s*=\s*-?[1-9]", text):
        return [partial(_espresso_atoms, text)]
    if kind in ("sdf", "mol"):  # ASE reads only the first molecule
        records = re.split(r"(?m)^\$\$\$\$.*\n?", text)
        return [partial(_only_frame, record, kind, notes) for record in records if record.strip()]
    if kind == "gromacs":
        return [partial(_only_frame, frame, kind, notes) for frame in _gromacs_frames(text)]
    if kind == "lammps-dump-text":
        text = re.sub(r"(?m)^(ITEM: ATOMS.*)\n((?:(?!ITEM:).+\n?)*)", _with_types, text)
    frames = _read_with_ase(text, kind, notes)
    return [partial(_corrected, atoms, text, kind, notes) for atoms in frames]


def _only_frame(text: str, kind: str, notes: list[str]) -> Any:
    """Return the atoms of a text that has one frame."""
    return _corrected(_read_with_ase(text, kind, notes)[0], text, kind, notes)


def _gromacs_frames(text: str) -> list[str]:
    """Split a GROMACS file into frames, each with a title, a count, its atoms and a box."""
    lines, frames, start = text.rstrip().split("\n"), list[str](), 0
    while start < len(lines):
        end = start + int(lines[start + 1]) + 3
        if end <= start or not "".join(lines[end + 1 : end + 2]).strip().isdecimal():
            # ASE takes the last line for the box, which may be an empty one.
            return [*frames, "\n".join(lines[start:]) + ("\n\n" if len(lines) == end - 1 else "\n")]
        frames.append("\n".join(lines[start:end]) + "\n")
        start = end
    return frames


def _with_types(atoms: re.Match[str]) -> str:
    """Return the atoms of a LAMMPS dump with a column of types, without which ASE fails."""
    heading, rows = atoms.groups()
    if {"type", "element", "mass"} & set(heading.split()):
        return atoms[0]
    return f"{heading} type\n" + "".join(f"{row} 1\n" for row in rows.splitlines())


def _read_with_ase(text: str, kind: str, notes: list[str]) -> list[Any]:
    """Read all frames with ASE, and turn its warnings into notes or errors."""
    import ase.io

    # Use an empty folder and a fixed name: ASE reads neighbouring files, and parses '@' in names.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = Path(folder, "structure")
        path.write_text(text, encoding="ascii")
        frames = list(ase.io.iread(path, ":", format=kind, parallel=False))
    for warning in caught:
        message = " ".join(str(warning.message).split())
        if message.startswith("Wrong number"):  # ASE has dropped that row
            raise ValueError(f"a row of a loop is broken: {message}")
        if issubclass(warning.category, UserWarning) and f"ASE warns: {message}" not in notes:
            notes.append(f"ASE warns: {message}")
    return frames


def _corrected(atoms: Any, text: str, kind: str, notes: list[str]) -> Any:
    """Correct the elements that ASE makes up, and add notes on what it leaves out."""
    if kind == "lammps-dump-text" and not re.search(r"ITEM: ATOMS.* (element|mass)\b", text):
        atoms.numbers[:] = 0  # type 1 is not hydrogen
    if kind == "gromacs":
        lines = text.split("\n")
        if int(lines[1]) != len(atoms):
            raise ValueError(f"it has {len(atoms)} atoms before its box, not as line 2 announces")
        atoms.symbols = list(map(_gromacs_element, lines[2 : 2 + len(atoms)]))
    if kind == "turbomole" and "$periodic" in text:
        notes.append("its cell is not read; for a periodic sample give 'box', or use extended xyz")
    if _is_partly_occupied(atoms):
        notes.append(PARTLY_OCCUPIED)
    return atoms


def _gromacs_element(line: str) -> str:
    """Return the element of an atom's line in a GROMACS file.

    The residue decides an ambiguous name such as CA: an ion is its own residue, while proteins and
    nucleic acids have only one-letter elements.
    """
    from gemmi import find_tabulated_residue

    residue, name = line[5:10].strip(), line[10:15].strip()
    is_standard = find_tabulated_residue(residue).is_standard()
    return element_of(name, [name[0] if is_standard else residue[:2].capitalize()])


def _is_partly_occupied(atoms: Any) -> bool:
    """Return whether ASE has recorded an occupancy below 1 for any site."""
    sites, shares = atoms.info.get("occupancy"), list(atoms.arrays.get("occupancy", ()))
    if isinstance(sites, dict):
        shares += [share for site in sites.values() for share in site.values()]
    return any(isinstance(share, float) and 0 < share < 0.999 for share in shares)


def _espresso_atoms(text: str) -> Any:
    """Read a pw.x input whose cell is given by `ibrav`.

    qe-tools knows each `ibrav`, but silently skips whatever is not laid out as it expects. The
    input is therefore rewritten in a plain form first.
    """
    from ase import Atoms
    from qe_tools.parsers import PwInputFile

    text = re.sub(r"[!#].*", "", text)
    body = re.split(r"(?im)/\s|^\s*&", re.split(r"(?i)&system\b", text)[1])[0]
    keys = re.findall(r"(\w+(?: *\([ \d]+\))?)\s*=\s*([-+.\d][-+.\deEdD]*)(?![^\s,])", body)
    lines = ["&SYSTEM", *(f"{key.replace(' ', '')} = {value}" for key, value in keys), "/"]
    lines += [line for line in text.split("\n") if line.strip() and not re.search("[&=]", line)]
    found = PwInputFile("\n".join([*lines, "K_POINTS gamma"]), validate_species_names=False)
    system = found.namelists["SYSTEM"]
    if system.get("space_group"):
        raise ValueError("space_group is not applied")
    names, positions, cell = (found.structure[x] for x in ("atom_names", "positions", "cell"))
    if len(names) != system["nat"]:
        raise ValueError(f"nat is {system['nat']}, but {len(names)} rows are a name and numbers")
    atoms = Atoms([element_of(name.capitalize()) for name in names], positions, cell=cell, pbc=True)
    if system["ibrav"] == -9 and cell[0][1] > 0:  # qe-tools has pw.x's first two vectors swapped
        swapped = [cell[1], cell[0], cell[2]]
        atoms.set_cell(swapped, scale_atoms=found.atomic_positions["units"] == "crystal")
    return atoms
