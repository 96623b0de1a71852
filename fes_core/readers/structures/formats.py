"""Recognize the format of a structure file, and catch the mistakes that ASE would overlook."""

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from fes_core.errors import InputError
from fes_core.readers.reading import quoted
from fes_core.readers.tables.cells import cell_number

# ASE's name of each format, and the name shown to users. These are all plain text, and their
# readers run no code, unpickle nothing and open no other file.
FORMATS = {
    "extxyz": "xyz",
    "vasp": "POSCAR",
    "vasp-xdatcar": "XDATCAR",
    "vasp-out": "OUTCAR",
    "vasp-xml": "vasprun.xml",
    "cif": "CIF",
    "proteindatabank": "PDB",
    "espresso-in": "pw.x input",
    "espresso-out": "pw.x output",
    "aims": "FHI-aims geometry",
    "xsf": "XSF",
    "cube": "cube",
    "gen": "DFTB+ gen",
    "gromacs": "GROMACS",
    "lammps-dump-text": "LAMMPS dump",
    "mol": "MOL",
    "sdf": "SDF",
    "turbomole": "Turbomole",
    "siesta-xv": "SIESTA XV",
}
_NEVER_OPENED = (".py", ".pkl", ".pickle", ".pckl", ".db", ".traj", ".json", ".aselmdb", ".gpw")
_NUMBER = r"[ \t]*[-+]?[0-9.]+(?:[eEdD][-+]?[0-9]+)?(?=\s)"
_POSCAR = (  # VASP wraps long lines of elements and of counts
    rf"\A.*\n{_NUMBER}.*\n(?:(?:{_NUMBER}){{3}}.*\n){{3}}(?P<names>(?:[ \t]*[A-Za-z].*\n)*)"
    r"(?P<counts>(?:(?:[ \t]*[0-9]+\b){10,}[ \t]*\n)*(?:[ \t]*[0-9]+\b)+)"
    r".*\n(?:[ \t]*[Ss].*\n)?[ \t]*"
)
_SIGNATURES = {
    "siqad": r"<siqad[\s>]",
    "vasp-xdatcar": _POSCAR + "Direct configuration",
    "vasp": _POSCAR + r"[A-Za-z].*\n",
    "extxyz": r"\A\s*[0-9]+[ \t]*\n.*\n[ \t]*\S+([ \t]+\S+){3}",
    "cif": r"(?mi)^[ \t]*_atom_site_(fract|cartn)_x",
    "proteindatabank": r"(?m)^(ATOM  |HETATM).{24}(.{4}\.[0-9]{3}){3}",
    "espresso-in": r"(?mi)^[ \t]*&system\b",
    "lammps-dump-text": r"(?m)^ITEM: TIMESTEP",
}
_UNSUPPORTED = {
    r"(?m)^[ \t]*\d+ +atom types\b": "LAMMPS data files state neither unit nor elements, and are "
    "not read; write a dump, or use 'ase convert -i lammps-data'",
    r"(?mi)^_atom_site\.cartn_x": "mmCIF files are not read; save the structure as PDB",
    r"(?mi)^\$coord.*\b(frac|ang)": "Turbomole coordinates are read only in bohr; convert them, "
    "or save the structure as extended xyz",
}


def format_by_content(text: str) -> str | None:
    """Return the format if the text is in a common one that no table resembles, and else None."""
    return next((kind for kind, regex in _SIGNATURES.items() if re.search(regex, text)), None)


def format_by_ase(text: str, name: str) -> str | None:
    """Return the format that ASE infers from the file's content, name or suffix, or None."""
    from ase.io.formats import ioformats

    known: dict[str, Any] = ioformats
    plain = _uncompressed_name(name)
    suffix, start = plain.suffix[1:].lower(), text[:50_000].encode()
    tests: tuple[Callable[[str], bool], ...] = (
        lambda kind: known[kind].match_magic(start),
        lambda kind: known[kind].match_name(plain.name),
        lambda kind: suffix in (kind, *known[kind].extensions),
    )
    return next((kind for test in tests for kind in FORMATS if test(kind)), None)


def refuse_unsafe(name: str) -> None:
    """Raise an InputError if the file's suffix is that of a format that may run code."""
    if (suffix := _uncompressed_name(name).suffix.lower()) in _NEVER_OPENED:
        raise InputError(
            f"{name}: {suffix} files are not opened, since some can run code; save the structure "
            "as extended xyz, such as with 'ase convert'"
        ) from None


def refuse_unsupported(text: str, name: str) -> None:
    """Raise an InputError with advice if the text is in a known format that is not supported."""
    for regex, reason in _UNSUPPORTED.items():
        if re.search(regex, text):
            raise InputError(f"{name}: {reason}") from None


def _uncompressed_name(name: str) -> PurePath:
    """Return a file's name without the suffix of its compression."""
    return PurePath(re.sub(r"(?i)\.(gz|xz|bz2)$", "", name))


def tidy_xyz(text: str, name: str, decimal: str | None) -> str:
    """Check an xyz file, and rewrite it so that ASE reads it correctly.

    ASE stops at an empty line between frames, and parses any title as key=value pairs. Such lines
    are therefore dropped, and a title is kept only if it is extended xyz.
    """
    lines, kept, at = text.rstrip().split("\n"), [], 0
    while at < len(lines):
        line = lines[at].strip()
        if not line or line.startswith(("#", "VEC")):
            kept += [line] if line.startswith("VEC") else []
            at += 1
            continue
        if not line.isdecimal():
            raise InputError(
                f"{name}, line {at + 1}: {quoted(line)} stands where a frame's number of atoms "
                "should; correct the count above it, or remove the line"
            )
        count, title = int(line), "".join(lines[at + 1 : at + 2])
        atoms = lines[at + 2 : at + 2 + count]
        if len(atoms) < count:
            raise InputError(
                f"{name}, line {at + 1}: {count} atoms are announced, but {len(atoms)} follow the "
                "title line; correct the count, or copy the file again"
            )
        kept += [line, title if re.search(r"(?i)\b(lattice|properties|pbc)\s*=", title) else ""]
        for number, atom in enumerate(atoms, at + 3):
            atom = atom.replace(",", ".") if decimal == "," else atom
            kept.append(atom if "Properties" in title else _plain_atom(atom, name, number))
        at += count + 2
    return "\n".join(kept) + "\n"


def _plain_atom(line: str, name: str, number: int) -> str:
    """Return an atom's line of an xyz file as a chemical symbol and three numbers."""
    from ase.data import chemical_symbols

    cells = line.split()
    position = [cell_number(cell) for cell in cells[1:4]]
    if len(position) < 3 or None in position:
        raise InputError(
            f"{name}, line {number}: {quoted(line)} is not an element and three numbers; correct "
            "it, or set decimal: ',' beside 'file' for decimal commas"
        )
    symbol = re.sub(r"(?<=[A-Za-z])_?[0-9]+$", "", cells[0])  # C12 is a carbon atom
    if symbol.isdecimal() and int(symbol) < len(chemical_symbols):
        symbol = chemical_symbols[int(symbol)]
    return " ".join([symbol, *map(repr, position)])


def tidy_poscar(text: str, name: str) -> str:
    """Check a POSCAR's number of atoms, and rewrite its elements so that ASE reads them.

    ASE would take atoms beyond the stated count for velocities, and would guess missing elements
    from the title.
    """
    if not (head := re.match(_SIGNATURES["vasp"], text)):
        return text
    counts, found = head["counts"].split(), 0
    stated = sum(map(int, counts))
    for line in text[head.end() :].split("\n"):
        if not re.match(f"({_NUMBER}){{3}}", line + "\n"):
            break
        found += 1
    if found != stated:
        number = text.count("\n", 0, head.start("counts")) + 1
        raise InputError(
            f"{name}, line {number}: {stated} atoms are announced, but {found} rows of positions "
            "follow; correct the counts or the rows"
        )
    names = re.findall(r"(?<!\S)[A-Za-z]+", head["names"]) or ["X"] * len(counts)  # H1.25 is H
    lines = f"{' '.join(names)}\n{' '.join(counts)}"
    return text[: head.start("names")] + lines + text[head.end("counts") :]
