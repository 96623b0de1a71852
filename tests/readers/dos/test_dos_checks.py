"""A DOS against its file's own count and Fermi energy, on bands whose integrals are known."""

import numpy as np
import pytest
from data_files import system, written
from scipy import constants
from scipy.stats import norm
from systems import constant, state
from tolerances import approx

import fes_core as fes

ENERGY = np.linspace(-6, 6, 1201)


def table(*columns, form="{:.4e}"):
    return "".join(" ".join(map(form.format, row)) + "\n" for row in zip(*columns, strict=True))


def dos_x(weight, integral, fermi=None):
    head = "# E (eV) dos(E) Int dos(E)" + (f" EFermi = {fermi} eV" if fermi is not None else "")
    return head + "\n" + table(ENERGY, weight, integral, form="{:.3e}")


def peaks(*bands):
    """Each is (states, centre, width)."""
    return [sum(n * f(ENERGY, *shape) for n, *shape in bands) for f in (norm.pdf, norm.cdf)]


def band(folder, text, **keys):
    return {"kind": "table", "file": written(folder, text), **keys}


def particles(folder, text, filling=None, **keys):
    return state(system(band=band(folder, text, **keys), filling=filling), "1 K")["particles"]


INSULATOR = [(8, -2.5, 0.3), (8, 2.5, 0.3)]


@pytest.mark.parametrize("centre, counted", [(-5, "23.9"), (-5.005, "7.999")])
def test_a_narrow_band_is_overshot_or_missed(tmp_path, centre, counted):
    text = dos_x(*peaks((2, centre, 5e-4), *INSULATOR), fermi=0)
    with pytest.warns(
        fes.FesWarning, match=f"N = {counted}.* says 10, .* narrower .* from_integral"
    ):
        particles(tmp_path, text)
    assert particles(tmp_path, text, from_integral=True) == approx(10, rel=1e-12)


def test_a_rounded_integral_makes_no_false_gaps(tmp_path):
    weight, integral = peaks((8, -3, 0.3), (8, 3, 0.6))
    text = dos_x(weight, integral, fermi=3)
    built = system(band=band(tmp_path, text, from_integral=True))._model.band
    is_dense = weight > 1e-4
    assert built.weight(ENERGY - built.bottom)[is_dense] == approx(weight[is_dense], rel=0.1)


def test_states_below_the_table_are_named_as_the_cause(tmp_path):
    with pytest.warns(fes.FesWarning, match="N = 7.999.* says 10, since 2 states lie below"):
        particles(tmp_path, dos_x(*peaks((2, -20, 1), *INSULATOR), fermi=0))


def test_from_integral_needs_one(tmp_path):
    with pytest.raises(fes.InputError, match="no readable column that integrates"):
        particles(tmp_path, "E (eV),DOS\n0,1\n2,1\n", from_integral=True)


@pytest.mark.parametrize("background", [None, constant(4e-4)])
@pytest.mark.parametrize("fermi, kind", [(-1.45, "holes"), (1.45, "electrons")])
def test_a_fermi_energy_in_a_tail(tmp_path, background, fermi, kind):
    keys = {"band": band(tmp_path, dos_x(*peaks(*INSULATOR), fermi)), "background": background}
    with pytest.warns(fes.FesWarning) as notes:
        system(**keys)
    assert f"leaves {8 * norm.sf(3.5):.2g} {kind}" in str(notes[0].message)
    system(**keys, filling={"fermi_energy": 0})  # the fix that it names; a note would be an error


@pytest.mark.parametrize("header", ["# E (eV) dos(E) Int dos(E)", "E(eV) DOS other"])
def test_a_missing_fermi_energy_is_asked_for(tmp_path, header):
    with pytest.raises(fes.InputError, match="filling: data.txt .* states no Fermi energy"):
        particles(tmp_path, f"{header}\n5 1 0\n7 1 2\n")


UP, DOWN = (table([-1, 0, 1], [g] * 3, [0, g, 2 * g]) for g in (3, 1))
ABINIT = f"""# ABINIT package : DOS file
# Fermi energy :  0.5
# energy(Ha)     DOS  integrated DOS
#   Spin-up DOS
{UP}
#   Spin-dn DOS
{DOWN}"""
SETS = "".join(
    f'<set comment="spin {spin}">\n'
    + "".join(f"<r> {x} </r>\n" for x in rows.splitlines())
    + "</set>"
    for spin, rows in ((1, UP), (2, DOWN))
)
VASPRUN = f"""<?xml version="1.0"?>
<modeling><dos>
<i name="efermi"> 0.5 </i>
<total><array><set>{SETS}</set></array></total>
<partial><r> 1 2 3 </r></partial></dos></modeling>"""


@pytest.mark.parametrize(
    "text, unit", [(ABINIT, constants.value("Hartree energy in eV")), (VASPRUN, 1)], ids=["A", "V"]
)
@pytest.mark.parametrize("column, count", [(None, 6), ("up", 4.5), ("down", 1.5)])
@pytest.mark.parametrize("from_integral", [False, True])
def test_a_block_for_each_spin(tmp_path, text, unit, column, count, from_integral):
    found = state(
        system(band=band(tmp_path, text, column=column, from_integral=from_integral)), "1 K"
    )
    assert [found["particles"], found["chemical_potential"]] == approx([count, unit / 2])


def test_two_bare_blocks_as_elk_writes_them(tmp_path):
    text = table([-1, 0, 1], [3] * 3) + "\n" + table([-1, 0, 1], [-1] * 3)
    with pytest.warns(fes.FesWarning, match="two blocks .* as spins"):
        assert particles(tmp_path, text, {"fermi_energy": "0.5 Ha"}, unit="Ha") == approx(6)


def test_an_unfinished_vasprun(tmp_path):
    with pytest.raises(fes.InputError, match="no whole DOS"):
        particles(tmp_path, VASPRUN[:200])
