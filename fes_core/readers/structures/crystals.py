"""CIF and PDB files, whose symmetry gemmi applies, as `ase.Atoms`."""

import io
import re
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

import ase.io
import gemmi
import numpy as np

from fes_core.readers.reading import quoted
from fes_core.readers.structures.sites import PARTLY_OCCUPIED, close_pairs, element_of
from fes_core.readers.tables.cells import cell_number

_SAME_SITE = 0.05  # Å; more than three decimals round off
_OFF_FORMULA = 0.02  # occupancies and formulas are rounded
_UNQUOTED = re.compile(
    r"(?m)^([ \t]*_\S+[ \t]+)([^\s'\"#_][^\s'#]*(?:[ \t]+[^\s'#_][^\s'#]*)+)[ \t]*$"
)
_ORIGIN = ("_symmetry_space_group_setting", "_space_group_IT_coordinate_system_code")


def cif_blocks(text: str) -> list[Any]:
    """Those with atoms. Values of several words are often left without their quotes."""
    blocks = gemmi.cif.read_string(_UNQUOTED.sub(r"\1'\2'", text), check_level=0)
    return [block for block in blocks if block.find_values("_atom_site_fract_x")]


def cif_atoms(block: Any, notes: list[str]) -> Any:
    crystal = gemmi.make_small_structure_from_block(block)
    places = [list(block.find_values(f"_atom_site_fract_{axis}")) for axis in "xyz"]
    numbers = [gemmi.cif.as_number(value) for column in places for value in column]
    if not crystal.sites or len(numbers) != 3 * len(crystal.sites) or np.isnan(numbers).any():
        raise ValueError("a site lacks its label, or one of its three numbers")
    if not crystal.cell.is_crystal():
        raise ValueError("it has fractions but no whole cell")
    _set_symmetry(crystal, block, notes)
    formula = _formula(_value(block, "_chemical_formula_sum"))
    for site in crystal.sites:
        if not (block.find_values("_atom_site_type_symbol") and site.element.atomic_number):
            site.element = gemmi.Element(element_of(site.type_symbol or site.label, formula))
    atoms, held = _whole_cell(crystal, notes)
    units = cell_number(_value(block, "_cell_formula_units_Z"))
    if formula and "X" not in held:
        times = units or held.total() / sum(formula.values())
        misses = {x: abs(held[x] - times * formula.get(x, 0)) for x in {*held, *formula}}
        if any(miss > _OFF_FORMULA * max(held[x], times) for x, miss in misses.items()):
            notes.append(
                f"the cell holds {_listed(held)}, but the file's formula is {_listed(formula)}"
                f"{f' with Z = {units:g}' if units else ''}; check its sites and its space group"
            )
    return _in_order_of_ase(atoms, block)


def _value(block: Any, tag: str) -> str:
    return str(gemmi.cif.as_string(block.find_value(tag) or "?"))


def _set_symmetry(crystal: Any, block: Any, notes: list[str]) -> None:
    """From the listed operations, else the Hall symbol, else the name, else the number."""
    origin = "".join(_value(block, tag) for tag in _ORIGIN)
    if not crystal.spacegroup_hm and crystal.spacegroup_number:
        crystal.spacegroup_hm = gemmi.SpaceGroup(crystal.spacegroup_number).hm
    crystal.determine_and_set_spacegroup("S.H2" if "2" in origin else "S.H1")
    group, name = crystal.spacegroup, crystal.spacegroup_hm
    is_explicit = bool(crystal.symops or crystal.spacegroup_hall)
    if not (group or crystal.cell.images) and (name or is_explicit):
        raise ValueError(f"its symmetry {quoted(name)} is unknown; list its operations")
    if group and not crystal.cell.is_compatible_with_spacegroup(group, 0.01 * crystal.cell.a**2):
        notes.append(f"the cell lacks the symmetry of {group.xhm()}; check both")
    if is_explicit and (doubt := crystal.check_spacegroup()):
        notes.append(f"its symmetry is in doubt: {' '.join(doubt.split())}")
    if group and group.ext == "1" and not (is_explicit or origin or ":" in name):
        notes.append(f"{name} has two origins, and the first was taken; end the name in :1 or :2")


def _formula(text: str) -> dict[str, float]:
    """Nothing for a formula that is not plain elements and numbers."""
    part, found = r"([A-Z][a-z]?)(\d+\.?\d*|\.\d+)?\s*", dict[str, float]()
    for symbol, count in re.findall(part, text) if re.fullmatch(f"({part})+", text) else ():
        found[element_of(symbol)] = found.get(element_of(symbol), 0) + float(count or 1)
    return found


def _listed(counts: dict[str, Any]) -> str:
    return " ".join(f"{symbol}{count:.4g}" for symbol, count in counts.items())


def _whole_cell(crystal: Any, notes: list[str]) -> tuple[Any, Counter[str]]:
    """One atom on each site, of its main element; and how much there is of each element."""
    sites = list(crystal.get_all_unit_cell_sites())
    fractions = np.array([site.fract.tolist() for site in sites]) % 1 % 1
    atoms = ase.Atoms(scaled_positions=fractions, cell=crystal.cell.parameters, pbc=True)
    owner = list(range(len(sites)))
    for first, second, _ in close_pairs(atoms.positions, atoms.cell.array, _SAME_SITE):
        owner[second] = min(owner[second], owner[first])
    shares: dict[int, dict[str, float]] = {}
    for place, site in zip(owner, sites, strict=True):
        share, symbol = shares.setdefault(place, {}), element_of(site.element.name)
        share[symbol] = min(share.get(symbol, 0) + site.occ, 1)
    if any(len(share) > 1 or sum(share.values()) < 0.999 for share in shares.values()):
        notes.append(PARTLY_OCCUPIED)
    atoms, held = atoms[list(shares)], Counter[str]()
    # Of equal shares, the last that is listed.
    atoms.symbols = [max(reversed(share), key=share.__getitem__) for share in shares.values()]
    for share in shares.values():
        held.update(share)
    return atoms, held


def _in_order_of_ase(atoms: Any, block: Any) -> Any:
    """Disorder goes by a site's number, and those are ASE's wherever it finds the same sites."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        other: Any = ase.io.read(io.StringIO(block.as_string()), format="cif")
        both, count = np.vstack([other.positions, atoms.positions]), len(atoms)
        pairs = close_pairs(both, atoms.cell.array, _SAME_SITE)
        ours = [second - count for first, second, _ in pairs if first < count <= second]
        if len(other) == count and sorted(ours) == list(range(count)):
            return ase.Atoms(atoms.numbers[ours], other.positions, cell=other.cell, pbc=True)
    return atoms


def pdb_frames(text: str) -> list[str]:
    """A text for each model. Its atoms go into one residue, since gemmi sorts them by residue."""
    frames, head, atoms = [], "", list[str]()
    for number, line in enumerate([*text.split("\n"), "END"], 1):
        if line.startswith(("CRYST1", "MTRIX")):
            head = (head if line[0] == "M" else "") + line + "\n"
        elif line.startswith(("ATOM", "HETATM")):
            if None in (cell_number(line[start : start + 8]) for start in (30, 38, 46)):
                raise ValueError(f"line {number} lacks three numbers in columns 31 to 54")
            atoms.append(f"{line[:17]}MOL A   1 {line[27:78]}\n")
        elif line.startswith("END") and atoms:
            frames.append(head + "".join(atoms))
            atoms = []
    return frames


def pdb_atoms(text: str, notes: list[str]) -> Any:
    structure = gemmi.read_pdb_string(text)
    structure.expand_ncs(gemmi.HowToNameCopiedChain.Dup)
    listed = [place.atom for place in structure[0].all()]
    symbols = [element_of(atom.element.name) for atom in listed]
    atoms = ase.Atoms(symbols, [atom.pos.tolist() for atom in listed])
    if any(0 < atom.occ < 0.999 for atom in listed):
        notes.append(PARTLY_OCCUPIED)
    if not structure.cell.is_crystal():  # a side of 1 Å stands for no cell
        return atoms
    atoms.cell, atoms.pbc = structure.cell.parameters, True
    if not (group := structure.find_spacegroup()) and structure.spacegroup_hm:
        notes.append(f"the space group {quoted(structure.spacegroup_hm)} is unknown; check CRYST1")
    if not group or group.number == 1:
        return atoms
    crystal = gemmi.mx_to_sx_structure(structure)
    crystal.determine_and_set_spacegroup("2")
    whole = _whole_cell(crystal, [])[0]
    return whole if len(whole) > len(atoms) else atoms
