"""Read CIF and PDB files as `ase.Atoms`, using gemmi to apply their symmetry."""

import io
import re
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any

import ase.io
import gemmi
import numpy as np

from fes_core.readers.reading import quoted
from fes_core.readers.structures.sites import (
    PARTLY_OCCUPIED,
    close_pairs,
    element_of,
    first_on_site,
)
from fes_core.readers.tables.cells import cell_number

_SAME_SITE = 0.05  # Å; more than the error of fractional coordinates with three decimals
_FORMULA_TOLERANCE = 0.02  # relative; occupancies and formulas are rounded
_UNQUOTED = re.compile(
    r"(?m)^([ \t]*_\S+[ \t]+)([^\s'\"#_][^\s'#]*(?:[ \t]+[^\s'#_][^\s'#]*)+)[ \t]*$"
)
_ORIGIN = ("_symmetry_space_group_setting", "_space_group_IT_coordinate_system_code")


def cif_blocks(text: str) -> list[Any]:
    """Return the data blocks of a CIF that have atoms.

    Values of several words are often written without quotes, so the quotes are added first.
    """
    blocks = gemmi.cif.read_string(_UNQUOTED.sub(r"\1'\2'", text), check_level=0)
    return [block for block in blocks if block.find_values("_atom_site_fract_x")]


def cif_atoms(block: Any, notes: list[str]) -> Any:
    """Return all the atoms in the unit cell of a CIF block.

    A note is added to `notes` if the cell's contents disagree with the file's chemical formula.
    """
    crystal = gemmi.make_small_structure_from_block(block)
    fractions = [list(block.find_values(f"_atom_site_fract_{axis}")) for axis in "xyz"]
    numbers = [gemmi.cif.as_number(value) for column in fractions for value in column]
    if not crystal.sites or len(numbers) != 3 * len(crystal.sites) or np.isnan(numbers).any():
        raise ValueError("a site lacks its label, or one of its three numbers")
    if not crystal.cell.is_crystal():
        raise ValueError("it has fractions but no whole cell")
    _set_symmetry(crystal, block, notes)
    formula = _formula(_value(block, "_chemical_formula_sum"))
    for site in crystal.sites:
        if not (block.find_values("_atom_site_type_symbol") and site.element.atomic_number):
            site.element = gemmi.Element(element_of(site.type_symbol or site.label, formula))
    atoms, amounts = _unit_cell(crystal, notes)
    units = cell_number(_value(block, "_cell_formula_units_Z"))
    if formula and "X" not in amounts:
        z = units or amounts.total() / sum(formula.values())
        errors = {x: abs(amounts[x] - z * formula.get(x, 0)) for x in {*amounts, *formula}}
        if any(error > _FORMULA_TOLERANCE * max(amounts[x], z) for x, error in errors.items()):
            found, stated = _formula_text(amounts), _formula_text(formula)
            notes.append(
                f"the cell holds {found}, but the file's formula is {stated}"
                f"{f' with Z = {units:g}' if units else ''}; check its sites and its space group"
            )
    return _in_order_of_ase(atoms, block)


def _value(block: Any, tag: str) -> str:
    """Return the value of a CIF tag as text, which is empty if the tag is missing."""
    return str(gemmi.cif.as_string(block.find_value(tag) or "?"))


def _set_symmetry(crystal: Any, block: Any, notes: list[str]) -> None:
    """Set the crystal's space group, and add a note for anything that is inconsistent.

    The group is taken from the listed operations, else from the Hall symbol, else from the
    Hermann–Mauguin name, else from the number.
    """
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
    if is_explicit and (problem := crystal.check_spacegroup()):
        notes.append(f"its symmetry is in doubt: {' '.join(problem.split())}")
    if group and group.ext == "1" and not (is_explicit or origin or ":" in name):
        notes.append(f"{name} has two origins, and the first was taken; end the name in :1 or :2")


def _formula(text: str) -> dict[str, float]:
    """Return the amount of each element in a formula, or {} unless it is elements and numbers."""
    part = r"([A-Z][a-z]?)(\d+\.?\d*|\.\d+)?\s*"
    found: dict[str, float] = {}
    for symbol, count in re.findall(part, text) if re.fullmatch(f"({part})+", text) else ():
        found[element_of(symbol)] = found.get(element_of(symbol), 0) + float(count or 1)
    return found


def _formula_text(counts: dict[str, Any]) -> str:
    """Format amounts of elements as a formula, such as "Ga4 As4"."""
    return " ".join(f"{symbol}{count:.4g}" for symbol, count in counts.items())


def _unit_cell(crystal: Any, notes: list[str]) -> tuple[Any, Counter[str]]:
    """Return the atoms of the unit cell, and the amount of each element in it.

    Symmetry images that coincide are merged. A partly occupied or shared site becomes one atom of
    its main element, but counts by its occupancies in the amounts. Occupancies add up only if they
    are listed at one place, since a file may also list the images of a site.
    """
    cell = ase.Atoms(cell=crystal.cell.parameters).cell.array
    listed = np.array([site.fract.tolist() for site in crystal.sites]) @ cell
    for site, first in zip(crystal.sites, first_on_site(listed, cell, _SAME_SITE), strict=True):
        site.label = str(first)  # each image keeps it
    sites = list(crystal.get_all_unit_cell_sites())
    fractions = np.array([site.fract.tolist() for site in sites]) % 1 % 1
    atoms = ase.Atoms(scaled_positions=fractions, cell=crystal.cell.parameters, pbc=True)
    owner = first_on_site(atoms.positions, cell, _SAME_SITE).tolist()
    occupancies: dict[tuple[int, str, str], float] = defaultdict(float)
    for place, site in zip(owner, sites, strict=True):
        occupancies[place, site.element.name, site.label] += site.occ
    shares: dict[int, dict[str, float]] = {}
    for (place, element, _), occupancy in occupancies.items():
        share, symbol = shares.setdefault(place, {}), element_of(element)
        share[symbol] = min(max(share.get(symbol, 0), occupancy), 1)
    if any(len(share) > 1 or sum(share.values()) < 0.999 for share in shares.values()):
        notes.append(PARTLY_OCCUPIED)
    atoms, amounts = atoms[list(shares)], Counter[str]()
    # Of elements with equal occupancies, the last that is listed wins.
    atoms.symbols = [max(reversed(share), key=share.__getitem__) for share in shares.values()]
    for share in shares.values():
        amounts.update(share)
    return atoms, amounts


def _in_order_of_ase(atoms: Any, block: Any) -> Any:
    """Return the atoms in ASE's order and at its positions, if ASE finds the same sites.

    Random disorder is assigned by the index of a site, so the order affects the results.
    """
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        other: Any = ase.io.read(io.StringIO(block.as_string()), format="cif")
        both, count = np.vstack([other.positions, atoms.positions]), len(atoms)
        pairs = close_pairs(both, atoms.cell.array, _SAME_SITE)
        ours = [second - count for first, second, _ in pairs if first < count <= second]
        if len(other) == count and sorted(ours) == list(range(count)):
            return ase.Atoms(atoms.numbers[ours], other.positions, cell=other.cell, pbc=True)
    return atoms


def pdb_frames(text: str) -> list[str]:
    """Split a PDB file into a text for each model.

    All atoms are put into one residue, because gemmi would otherwise sort them by residue.
    """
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
    """Return the atoms of one PDB model, with its MTRIX copies and its space group applied."""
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
    whole = _unit_cell(crystal, [])[0]
    return whole if len(whole) > len(atoms) else atoms
