"""Units as physicists write them, against SciPy's constants."""

import pint
import pytest
from scipy import constants as c
from systems import UNITS, constant, state
from tolerances import approx

import fes_core as fes
from fes_core.inputs.schema.units import (
    AMOUNT,
    ENERGY,
    LENGTH,
    Dimension,
    UnitSystem,
    is_unit,
    split_quantity,
)

HARTREE, BOHR = c.value("Hartree energy in eV"), 1e9 * c.value("Bohr radius")
STUDY = UnitSystem("eV", "nm")
FORCE, STATES = Dimension("a force", 1, -1), Dimension("states", -1, extensive=True)
ENERGIES = dict.fromkeys(["Ha", "Hartree", "au", "a.u."], HARTREE) | {
    "mHa": HARTREE / 1e3,
    "Ry": HARTREE / 2,
    "nK": 1e-9 * c.k / c.e,
    "Hz": c.h / c.e,
    "THz": 1e12 * c.h / c.e,
    "cm^-1": 100 * c.h * c.c / c.e,
    "cm⁻¹": 100 * c.h * c.c / c.e,
    "kJ/mol": 1e3 / c.N_A / c.e,
    "EV": 1,
    "V*A*s": 1 / c.e,
    "h*kHz": 1e3 * c.h / c.e,
    "planck_constant*Hz": c.h / c.e,
    "hbar/s": c.hbar / c.e,
    "k_B*nK": 1e-9 * c.k / c.e,
    "kB nK": 1e-9 * c.k / c.e,
    "k*K": c.k / c.e,
    "kJ/mol/N_A": 1e3 / c.N_A / c.e,
}


@pytest.mark.parametrize(
    "unit, dimension, value",
    [
        *((unit, ENERGY, value) for unit, value in ENERGIES.items()),
        *((unit, LENGTH, BOHR) for unit in ("Bohr", "a0", "au", "a.u.")),
        *((unit, LENGTH, 0.1) for unit in ("Ang", "Angstrom", "\u212b")),
        *((unit, AMOUNT, 1e-21) for unit in ("/cm3", "cm-3", "1/cm**3")),
        ("au^-3", AMOUNT, BOHR**-3),
        ("(eV cm^3)^-1", STATES, 1e-21),
        ("a.u.", FORCE, HARTREE / BOHR),
        ("eV/au", FORCE, 1 / BOHR),
        ("states/cm^-1", STATES, 1 / ENERGIES["cm^-1"]),
        ("states/Ry/Ang3", STATES, 2e3 / HARTREE),
    ],
)
def test_spellings(unit, dimension, value):
    assert STUDY.convert(1, unit, dimension) == approx(value, rel=1e-8, abs=0)


@pytest.mark.parametrize("energy", ENERGIES)
def test_each_energy_can_be_a_study_s_own(energy):
    units = UnitSystem.of({"units": {"energy": energy, "length": "au"}})
    assert units.convert(ENERGIES[energy], "eV", ENERGY) == approx(1)
    assert units.coulomb_constant(1) * ENERGIES[energy] == approx(HARTREE)
    assert units.metadata()["joule"] / c.e / ENERGIES[energy] == approx(1)
    for dimension, per_length in ((ENERGY, 0), (FORCE, 0), (STATES, 3)):
        assert units.convert(1, units.unit_text(dimension, per_length), dimension) == approx(1)


@pytest.mark.parametrize(
    "unit, dimension, message",
    [
        ("eV (km^9/m^9)^9 (km^9/m^9)^9", ENERGY, "power of a power"),
        ("eV ((((km/m)^9)^9)^9)^9", ENERGY, "power of a power"),
        ("eV km⁹⁹⁹⁹⁹⁹⁹⁹/m⁹⁹⁹⁹⁹⁹⁹⁹", ENERGY, "is not a unit"),
        ("eV Ym^9 Ym^9/ym^9/ym^9", ENERGY, "beyond the range"),
        ("eV ym^9 ym^9/Ym^9/Ym^9", ENERGY, "beyond the range"),
        ("rad/s", ENERGY, "expected an energy"),  # h ω would be 2π too large
        ("nm^-1", ENERGY, "expected an energy"),
        ("cm^-2", STATES, "expected states"),  # not per wavenumber and volume
        ("degC/nm", LENGTH, "expected a length"),
        ("at.%", AMOUNT, "a share"),
        ("au", AMOUNT, "per cell or per volume"),
    ],
)
def test_refusals(unit, dimension, message):
    with pytest.raises(fes.InputError, match=message):
        STUDY.convert(1, unit, dimension)


@pytest.mark.parametrize("form", [None, "~P", "~L"])
def test_a_fractional_power_in_any_format(form):
    registry = pint.UnitRegistry()
    registry.formatter.default_format = form or ""
    system = fes.System(
        units=UNITS | {"energy": "hartree"},
        geometry={"kind": "cells", "count": 1},
        interaction={"kind": "none"},
        band={"kind": "power", "exponent": 0.3},
        dos=constant(1 * registry.eV**-1.3 if form else "1 eV^-1.3"),
        filling={"fermi_energy": "2 eV"},
    )
    assert state(system, "300 K")["particles"] == approx(2**1.3 / 1.3)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{x} cm^-3" for x in ("1×10^17", "1x10^17", "1 · 10¹⁷", "10^17", "0.1*10**18")),
        *(f"1e17 {x}" for x in ("cm^−3", "at/cm3", "Atoms/cm3", "CM^-3", "CM-3", "cm^{-3}", "/cc")),
        "10^{23} M^-3",
        "1e−4 NM^-3",
        "10⁻⁴/nm³",
        "1e17 per cm3",
        "1e17*cm**-3",
    ],
)
def test_a_density_as_it_is_printed(text):
    assert STUDY.convert(*split_quantity(text), AMOUNT) == approx(1e-4)
    assert STUDY.convert(*split_quantity(f"−{text}"), AMOUNT) == approx(-1e-4)


@pytest.mark.parametrize("text", ["5 10 nm", "1 000 nm", "2×3 nm", "10^2.5 nm", "1e3^2 nm"])
def test_digits_that_are_no_number_are_refused(text):
    with pytest.raises(fes.InputError, match="is not a unit"):
        STUDY.convert(*split_quantity(text), LENGTH)


@pytest.mark.parametrize("unit", ["1e18 cm^-3", "10^18 cm-3", "×10¹⁸ cm⁻³", "1E+18/cm3"])
def test_a_column_s_unit_may_have_a_power_of_ten(unit):
    assert is_unit(unit) and STUDY.fits(unit, AMOUNT)
    assert STUDY.factor(unit, AMOUNT) == approx(1e-3)
    assert not is_unit("300 K")


@pytest.mark.parametrize("unit", ["m0", "m_0", "m₀", "me", "m_e"])
def test_the_electron_s_mass(unit):
    assert STUDY.convert(1.08, unit, Dimension("a mass", mass=1)) == approx(1.08)


@pytest.mark.parametrize("unit", ["MEV", "mev", "Mev"])
def test_case_is_not_guessed_where_it_tells_milli_from_mega(unit):
    with pytest.raises(fes.InputError, match=r"meV \(milli\) or MeV"):
        STUDY.convert(1, unit, ENERGY)


def test_stored_unit_texts_have_the_micro_sign(monkeypatch):
    """Pint 0.26 writes a Greek mu, which would make every stored job out of date."""
    monkeypatch.setattr(pint.registry.Unit, "__format__", lambda *_: "\u03bcm")
    assert UnitSystem("eV", "um").unit_text(AMOUNT, 3) == "\u00b5m^-3"
