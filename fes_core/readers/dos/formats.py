"""Recognize and parse the densities of states of Quantum ESPRESSO, VASP, ABINIT and sumo."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fes_core.errors import InputError
from fes_core.readers.reading import counted
from fes_core.readers.tables.cells import WHITESPACE, cell_number, split_cells
from fes_core.readers.tables.labels import split_labels
from fes_core.readers.tables.layout import Layout, find_layout

_ESPRESSO = re.compile(r"^[ \t]*#\s*E\s*\(eV\)\s+dos(up)?\(E\).*", re.MULTILINE | re.IGNORECASE)
# sumo writes through numpy.savetxt, with 18 decimals.
_SUMO = re.compile(r"\s*# energy( (dos|[spdf]\w*)(\((up|down)\))?)+\s+-?\d\.\d{18}e")
_DOSCAR = re.compile(r"\s*\d+\s+\d+\s+\d+\s+\d+\s*\n.*\n.*\n\s*CAR[^\S\n]*\n(?P<system>.*)\n?")
# EMAX, EMIN, NEDOS and E_F. From 10000 on, NEDOS touches EMIN.
_DOSCAR_RANGE = re.compile(r"\s*\S+\s+(?:-?\d+\.\d{8}|\S+\s)\s*(\d+)\s+(\S+)\s+\S+\s*")
_DOSCAR_COLUMNS = {3: "energy dos integral", 5: "energy up down integral_up integral_down"}
_VASPRUN = re.compile(
    r'(?s)<dos>\s*<i name="efermi">(?P<fermi>[^<]*)</i>\s*<total>(?P<total>.*?)</total>'
)
_ABINIT_COLUMNS = {3: "energy dos integral", 5: "energy dos integral sharper smoother"}


@dataclass(frozen=True)
class DosFile:
    """This is a parsed DOS file, before its columns are chosen and converted to numbers."""

    layout: Layout
    program: str = ""  # the code that wrote the file; empty for a plain table
    fermi_energies: Sequence[float] = ()  # one, or one for each spin
    unit: str = "eV"  # of the energies that `program` writes
    guess: str = ""  # why `program` was assumed, if another may have written the file


def open_dos(text: str, name: str, decimal: str | None) -> DosFile:
    """Recognize the format of a DOS file from its text, and parse it."""
    if start := _DOSCAR.match(text):
        return _doscar(text, name, start)
    if header := _ESPRESSO.search(text):
        return _espresso(text, name, header, decimal)
    if "<modeling>" in text[:1000]:
        return _vasprun(text, name)
    layout = find_layout(text, name, decimal, ("energy", "weight"), ("up", "down"))
    if "ABINIT package" in text[:1000]:
        return _abinit(layout)
    if not _SUMO.match(text):
        return DosFile(layout)
    is_plain = len(layout.labels) == 2  # anybody's numpy.savetxt may write the same
    return DosFile(layout, "sumo", guess="this looks like sumo's output" if is_plain else "")


def _abinit(layout: Layout) -> DosFile:
    """Name the columns of ABINIT's DOS file, and read its Fermi energy, which is in hartree."""
    if headings := _ABINIT_COLUMNS.get(len(layout.labels)):  # ABINIT heads three columns "DOS"
        layout.labels = split_labels(headings, WHITESPACE)
    stated = re.findall(r"Fermi energy\s*:\s*(\S+)", "\n".join(line for _, line in layout.above))
    numbers = [number for number in map(cell_number, stated) if number is not None]
    return DosFile(layout, "ABINIT", numbers[:1], "hartree")


def _vasprun(text: str, name: str) -> DosFile:
    """Parse the total DOS in the last <dos> of vasprun.xml. Each spin is a <set> of rows <r>."""
    found = _VASPRUN.match(text, max(text.rfind("<dos>"), 0))
    rows = []
    if found:
        first = text.count("\n", 0, found.start("total")) + 1
        # With noncollinear spins, sets 2 to 4 are the magnetization.
        total = found["total"].split("spin 2")[0] if "spin 4" in found["total"] else found["total"]
        cells = (re.findall(r"<r>(.*)</r>", line) for line in total.split("\n"))
        rows = [(number, row[0].split()) for number, row in enumerate(cells, first) if row]
    if not (found and rows) or (fermi_energy := cell_number(found["fermi"])) is None:
        raise InputError(
            f"{name}: there is no whole DOS in it; use the file of a finished VASP run"
        )
    layout = Layout(split_labels(_DOSCAR_COLUMNS[3], WHITESPACE), rows)
    return DosFile(layout, "VASP", [fermi_energy])


def _espresso(text: str, name: str, header: re.Match[str], decimal: str | None) -> DosFile:
    """Parse the output of Quantum ESPRESSO's dos.x, whose header line has the Fermi energy."""
    headings, *stated = re.split(r"(?i)EFermi\s*=", header.group())
    headings = re.sub(r"(?i)(Int)\s+(dos)", r"\1_\2", headings)
    text = text[: header.start()] + headings + text[header.end() :]
    layout = find_layout(text, name, decimal, ("energy",))
    numbers = re.findall(r"-?\d+(?:[.,]\d*)?", "".join(stated).replace("\u2212", "-"))
    return DosFile(layout, "Quantum ESPRESSO", [float(n.replace(",", ".")) for n in numbers])


def _doscar(text: str, name: str, start: re.Match[str]) -> DosFile:
    """Parse the total DOS in a DOSCAR of VASP or LOBSTER.

    The file has five lines on the cell, one on the energy range, the total DOS, and then a block of
    projections for each atom.
    """
    first = text.count("\n", 0, start.end()) + 1
    numbered = enumerate(text[start.end() :].split("\n"), first)
    lines = [(number, line) for number, line in numbered if line.strip()]
    stated = _DOSCAR_RANGE.fullmatch(lines[0][1]) if lines else None
    if not stated or (fermi_energy := cell_number(stated[2])) is None or not int(stated[1]):
        raise InputError(
            f"{name}, line {first}: a DOSCAR has EMAX, EMIN, NEDOS and the Fermi energy here; "
            "use the file of a finished VASP run"
        )
    count = int(stated[1])
    rows = [(number, split_cells(line, WHITESPACE)) for number, line in lines[1 : count + 1]]
    if len(rows) < count:
        raise InputError(
            f"{name}: line {first} announces {count} energies, but the file ends after "
            f"{len(rows)}; copy it again, whole"
        )
    for number, cells in rows:
        if len(cells) != len(rows[0][1]) or len(cells) not in _DOSCAR_COLUMNS:
            raise InputError(
                f"{name}, line {number}: {len(cells)} values, where a DOSCAR has 3 in every row, "
                "or 5 with two spins; use the file as VASP wrote it"
            )
    layout = Layout(split_labels(_DOSCAR_COLUMNS[len(rows[0][1])], WHITESPACE), rows)
    if rest := lines[count + 1 :]:
        if not _DOSCAR_RANGE.match(rest[0][1]):
            raise InputError(
                f"{name}, line {rest[0][0]}: more than the {count} energies that line {first} "
                "announces; use the file as VASP wrote it"
            )
        layout.facts.append(f"skipped {counted(len(rest), 'line')} of projections")
    if "LOBSTER" in start["system"]:
        layout.notes.append("LOBSTER may shift the energies, so its Fermi energy was not used")
        return DosFile(layout, "LOBSTER")
    return DosFile(layout, "VASP", [fermi_energy])
