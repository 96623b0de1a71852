"""A study in real units gives the numbers of the same study converted by hand."""

import sys

import numpy as np
import pint
import pytest
from numpy.testing import assert_allclose
from running import run, run_directly, write_config
from scipy import constants
from systems import TOTALS, UNITS, constant, state
from tolerances import approx

import fes_core as fes

BOLTZMANN = constants.k / constants.e
CUBE = {"kind": "lattice", "shape": [3, 2, 2], "spacing": 2}
NONE = {"kind": "none"}
GAS = {
    "units": UNITS,
    "geometry": CUBE,
    "interaction": NONE,
    "band": {"kind": "parabolic", "mass": 1.08},
    "background": constant("1e17 cm^-3"),
}


@pytest.mark.notes("the minimum image cuts off", "the cloud touches", "rms radius")
def test_every_kind_of_number_may_carry_its_own_unit():
    def system(length, kappa, screening, dos, width, curvature, gradient, fermi, **keys):
        return fes.System(
            geometry=CUBE | {"spacing": length},
            interaction={
                "kind": "screened",
                "kappa": kappa,
                "gamma": 2,
                "screening_length": screening,
                "cutoff": length,
            },
            dos=constant(dos),
            band={"kind": "power", "exponent": 0.5},
            potential=[
                {"kind": "gaussian", "mean": 0, "sigma": width, "correlation_length": screening},
                {"kind": "harmonic", "curvature": curvature},
                {"kind": "linear", "gradient": [0, gradient]},
            ],
            filling={"fermi_energy": fermi},
            **keys,
        )

    written = (
        "20 Å",
        "3 meV nm^2",
        "0.001 µm",
        "1e21 eV^-1.5 cm⁻³",
        "5meV",
        "1e4 eV/um**2",
        "1e4 eV/cm",
        "100 K",
    )
    found = system(*written, units=UNITS).thermodynamics(["26.85 degC", "2 meV"])
    plain = system(2, 3e-3, 1, 8, 5e-3, 1e-2, 1e-3, 100 * BOLTZMANN)
    assert_allclose(found[TOTALS], plain.thermodynamics([2e-3, 300 * BOLTZMANN])[TOTALS], 1e-11)
    assert list(found["kelvin"]) == [approx(2e-3 / BOLTZMANN), 300]


@pytest.mark.parametrize(
    "units", [UNITS, {"energy": "J", "length": "m"}, {"energy": "hartree", "length": "bohr"}]
)
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_parabolic_band_has_the_thermal_wavelength(units, dimension):
    geometry = {"kind": "lattice", "shape": [2] * dimension, "spacing": "3 nm"}
    keys = {"units": units, "geometry": geometry, "background": constant(f"1e-12 nm^-{dimension}")}
    found = state(fes.System(**GAS | keys), "300 K")
    wavelength = 1e9 * constants.h / np.sqrt(2 * np.pi * 1.08 * constants.m_e * constants.k * 300)
    exact = np.log(1e-12 * wavelength**dimension / 2)
    assert found["chemical_potential"] / found["temperature"] == approx(exact, rel=1e-9)


def test_pint_quantities_keep_their_units():
    registry = pint.UnitRegistry()
    system = fes.System(**GAS | {"background": constant(1e17 / registry.cm**3)})
    found = system.thermodynamics(np.array([77, 300]) * registry.kelvin)
    assert found.equals(fes.System(**GAS).thermodynamics(["77 K", "300 K"]))
    assert found["particles"][0] == approx(1e-4 * 8 * 12)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"geometry": CUBE | {"spacing": "2 eV"}}, "geometry.spacing: expected a length"),
        ({"potential": [constant(0), constant("2 nm")]}, "potential.1.value: expected an energy"),
        ({"background": constant("1e12 cm^-2")}, "background.value: 'cm.-2' is a density in 2D"),
        ({"background": constant("1 furlongz")}, "background.value: 'furlongz' is not a unit"),
        ({"background": constant("1 nm^9^9^9")}, "is not a unit"),
        ({"units": {"energy": "nm"}}, "units.energy: 'nm' is no unit of energy"),
        ({"units": {"energy": "degC"}}, "units.energy: 'degC' is no unit of energy"),
        ({"units": None}, "background.value: .* needs the key 'units'"),
        ({"units": None, "background": constant(1)}, "parabolic band needs the key 'units'"),
        ({"geometry": {"kind": "cells", "count": 2}}, "no volume"),
        ({"interaction": {"kind": "coulomb"}}, "give 'permittivity', or 'kappa'"),
        ({"ensemble": {"seed": "3 K"}}, "ensemble.seed: '3 K' is not a number"),
        ({"dos": constant("1e22 cm^-3")}, "dos.value: expected a pure number"),
        (
            {
                "dos": constant("1 nm^-3"),
                "band": {"kind": "table", "energy": [0, 1], "weight": ["1/eV/nm^3"] * 2},
            },
            "only one can be a density",
        ),
        ({"background": None}, "needs a 'background', or a 'filling'"),
    ],
)
def test_a_wrong_dimension_names_its_key(changes, message):
    with pytest.raises(fes.InputError, match=message):
        fes.System(**GAS | changes)


@pytest.mark.parametrize("bare", [300, ["4 K", "300"], {"start": "4 K", "stop": 300, "count": 3}])
def test_a_bare_temperature_is_refused(bare):
    with pytest.raises(fes.InputError, match="temperatures.*: .* write '300 K'"):
        fes.System(**GAS).thermodynamics(bare)


def test_the_units_that_a_file_states_are_converted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dos.dat").write_text(
        "#  E (eV)   dos(E)     Int dos(E) EFermi =    0.5 eV\n-1 2 0\n1 2 4\n"
    )
    (tmp_path / "pair.xyz").write_text("2\npair\nC 0 0 0\nC 0 0 5\n")
    (tmp_path / "u.csv").write_text("potential (eV)\n0.25\n0.25\n")
    system = fes.System(
        units={"energy": "meV", "length": "nm"},
        geometry={"kind": "points", "file": "pair.xyz"},
        interaction={"kind": "screened", "kappa": 1, "onsite": 0},
        band={"kind": "table", "file": "dos.dat"},
        potential={"kind": "file", "file": "u.csv"},
    )
    found = state(system, "10 K")
    assert found["particles"] == approx(6)
    assert found["chemical_potential"] == approx(500 + 250 + 3 / 0.5)


def test_a_scanned_density_follows_a_scanned_spacing(tmp_path):
    scan = {"background.value": ["1e17 cm^-3", "2e-4 nm^-3"], "geometry.spacing": [1, "30 Å"]}
    study = GAS | {"temperatures": ["300 K"], "scan": scan}
    results = run_directly(write_config(tmp_path, top={"standard_figures": False}, a=study))
    table = fes.read_table(results / "a" / "scan.parquet")
    assert list(table["background.value"]) == [1e-4, 1e-4, 2e-4, 2e-4]
    assert_allclose(table["particles_mean"], 12e-4 * np.array([1, 27, 2, 54]))
    assert set(table["kelvin"]) == {300}


@pytest.mark.slow
def test_a_system_without_units_never_loads_pint(tmp_path):
    code = (
        "import sys, fes_core; fes_core.System(geometry={'kind': 'cells', 'count': 1}, "
        "interaction={'kind': 'none'}).profiles(1); print(*sys.modules)"
    )
    assert not {"pint", "ase"} & set(run(tmp_path, sys.executable, "-c", code).split())
