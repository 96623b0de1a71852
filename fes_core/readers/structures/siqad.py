"""Read the dangling bonds of a SiQAD layout, an XML file whose lengths are in ångström."""

import re
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError, prefix_errors
from fes_core.readers.reading import Data, Reading, counted, ranges
from fes_core.readers.tables.cells import cell_number

# H-Si(100)-2×1: the two lattice vectors, and the two atoms of a dimer.
_SILICON_100 = {"a1": (3.84, 0), "a2": (0, 7.68), "b1": (0, 0), "b2": (0, 2.25)}
_SAME_PLACE = 0.1  # Å; more than the rounding of a physical location
_NOT_READ = {"electrode": "electrode", "electrode_poly": "polygonal electrode", "defect": "defect"}


def siqad_reading(text: str, name: str) -> Reading[Data]:
    """Read the columns x and y of a layout's dangling bonds, in the order of the file.

    A bond at the lattice coordinates (n, m, l) lies at n a₁ + m a₂ + bₗ₊₁. Its physical location is
    taken instead if it has no such coordinates, or if the file states no lattice.
    """
    root = _parse(text, name)
    dots = root.findall("design//dbdot")
    if not dots:
        raise InputError(f"{name}: this SiQAD layout has no dangling bonds; check the file")
    with prefix_errors(f"{name}, lat_vec"):
        vectors = [x for x in root.findall(".//lat_vec/*") if re.fullmatch(r"[ab]\d+", x.tag)]
        stated = {vector.tag: _numbers(vector, "xy") for vector in vectors}
    lattice = stated or {tag: np.array(vector) for tag, vector in _SILICON_100.items()}
    positions, misplaced = [], []
    for number, dot in enumerate(dots):
        with prefix_errors(f"{name}, dangling bond {number} (counted from 0)"):
            places = [_lattice_site(x, lattice) for x in dot.findall("latcoord")]
            places += [_numbers(x, "xy") for x in dot.findall("physloc")]
            if not places:
                raise InputError("it has neither latcoord nor physloc; save the layout again")
        positions.append(places[0] if stated else places[-1])
        if np.linalg.norm(places[0] - places[-1]) > _SAME_PLACE:
            misplaced.append(number)
    notes = _unread_notes(root)
    if misplaced:
        notes.append(
            f"latcoord and physloc disagree for {counted(len(misplaced), 'dangling bond')}, the "
            f"first being {misplaced[0]} (counted from 0); {'latcoord' if stated else 'physloc'} "
            "was taken, so correct that or save the layout again"
        )
    columns = dict(zip("xy", np.array(positions).T, strict=True))
    data = Data(columns, name, units=dict.fromkeys(columns, "angstrom"))
    facts = ["a SiQAD layout", counted(len(dots), "dangling bond"), ranges(columns, data.units)]
    return Reading(data, facts, notes)


def _parse(text: str, name: str) -> Element:
    """Parse XML that defines no entities, which could expand without bound or name other files."""
    if re.search(r"<!DOCTYPE(?!\s+\w+\s*>)", text):
        raise InputError(f"{name}: a SiQAD layout needs no DOCTYPE, and none is read; remove it")
    try:
        return fromstring(text.lstrip())
    except ParseError as error:
        raise InputError(
            f"{name}: cannot be read as a SiQAD layout ({error}); correct that, or save it again"
        ) from None


def _numbers(element: Element, attributes: str) -> Array:
    """Return the finite numbers in an element's attributes, each named by one letter."""
    values = np.array([cell_number(element.get(letter, "")) for letter in attributes], dtype=float)
    if not np.isfinite(values).all():
        raise InputError(f"{element.tag} needs numbers for {', '.join(attributes)}; correct it")
    return values


def _lattice_site(latcoord: Element, lattice: dict[str, Array]) -> Array:
    """Return the position of the lattice site with the coordinates n, m and l."""
    n, m, site = _numbers(latcoord, "nml")
    basis = f"b{site + 1:g}"
    if n % 1 or m % 1 or not {"a1", "a2", basis} <= lattice.keys():
        raise InputError(f"the lattice has no site n={n:g}, m={m:g}, l={site:g}; correct one")
    return np.array(n * lattice["a1"] + m * lattice["a2"] + lattice[basis])


def _unread_notes(root: Element) -> list[str]:
    """Return notes on the parts of a layout that would act on its dangling bonds."""
    notes = [
        f"only its dangling bonds are read, and not its {counted(len(found), thing)}; give the "
        "field of those as 'potential'"
        for tag, thing in _NOT_READ.items()
        if (found := root.findall(f"design//{tag}"))
    ]
    layers = root.findall(".//layer_prop[type='DB']")
    if len({cell_number(layer.findtext("zoffset", "0")) for layer in layers}) > 1:
        notes.append("its layers differ in zoffset, but were put in one plane; use an xyz file")
    return notes
