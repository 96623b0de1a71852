"""A number of an implausible size is named, and its sound twin passes without a note."""

import re

import pytest
from systems import SINGLE_LEVEL, UNITS
from tolerances import approx

import fes_core as fes


def by_region(**values):
    return {"kind": "regions", "values": values}


DONORS = by_region(p="1e16 cm^-3", n="1e17 cm^-3")


def diode(**changes):
    return {
        "units": UNITS,
        "geometry": {"kind": "lattice", "shape": [4, 1, 1], "boundary": "open"},
        "regions": {"p": {"x": [0, 2]}, "n": {"x": [2, 4]}},
        "interaction": {"kind": "poisson", "permittivity": 11.7},
        "bands": {
            "electrons": {"kind": "parabolic", "mass": 1.08, "edge": 1.12},
            "holes": {"kind": "parabolic", "mass": 0.81, "holes": True},
        },
        "background": by_region(p="-1e17 cm^-3", n="2e17 cm^-3"),
    } | changes


def trap(mass="86.909 u", scattering_length="100 bohr", frequency="100 Hz"):
    return {
        "units": {"energy": "nK", "length": "um"},
        "geometry": {"kind": "lattice", "shape": [3, 3, 3], "spacing": 0.5, "boundary": "open"},
        "band": {"kind": "parabolic", "mass": mass, "degeneracy": 1},
        "statistics": "bose",
        "filling": {"particles": 100},
        "interaction": {"kind": "contact", "scattering_length": scattering_length},
        "potential": {"kind": "harmonic", "frequency": frequency},
    }


def poisson(permittivity):
    return diode(interaction={"kind": "poisson", "permittivity": permittivity})


def electrons(**keys):
    return diode(bands={"e": {"kind": "parabolic", "mass": 1.08} | keys}, background=DONORS)


def doped(n):
    return diode(background=by_region(p="-1e17 cm^-3", n=n))


def spaced(spacing):
    geometry = {"kind": "lattice", "shape": [4], "spacing": spacing}
    return {"units": UNITS, "geometry": geometry, "interaction": {"kind": "none"}} | SITES


SITES = {"band": SINGLE_LEVEL, "filling": {"particles": 2}}


@pytest.mark.parametrize(
    "system, slip, sound, note",
    [
        (poisson, 1.036e-12, 1, "interaction.permittivity: 1.036e-12 is below"),
        (lambda x: poisson(by_region(p=11.7, n=x)), 0.3, 3.9, "permittivity.values.n: 0.3"),
        (doped, "1e17 nm^-3", "5e22 cm^-3", r"background.values.n: 1e\+17 nm\^-3 is denser"),
        (lambda x: trap(mass=x), 86.909, 158425, "band.mass: .* '86.909 u'"),
        (lambda x: trap(mass=x), 1.44e-25, "1.44e-25 kg", "band.mass: .* '1.44e-25 kg'"),
        (lambda x: electrons(mass=x), 9.8e-31, "1.08 m0", "bands.e.mass: .* kg"),
        (lambda x: trap(scattering_length=x), 100, 0.0053, "scattering_length: .* read in um"),
        (lambda x: trap(scattering_length=x), 5.3e-9, "3000 a0", "scattering_length: the bare"),
        (lambda x: trap(frequency=x), "628.3 s^-1", 100, "frequency: .* not as ω"),
        (lambda x: trap(frequency=["0.1 kHz", x, 9]), "0.6 1/ms", "9 Hz", "frequency: 0.6 1/ms"),
        (spaced, 5e-10, "5e-10 m", "geometry.spacing: the bare 5e-10 is read in nm"),
        (lambda x: electrons(edge=x), 1.8e-19, "1.8e-19 J", "bands.e.edge: .* '1.8e-19 J'"),
        (lambda x: electrons(edge=x), "45 MeV", "45 meV", "bands.e.edge: MeV is mega"),
    ],
)
def test_a_slip_gets_a_note_and_its_twin_none(system, slip, sound, note):
    with pytest.warns(fes.FesWarning) as found:
        fes.System(**system(slip))
    assert len([x for x in found if re.search(note, str(x.message))]) == 1
    fes.System(**system(sound))


@pytest.mark.parametrize(
    "n, message",
    [
        (1e17, "a bare number is not a density"),
        ({"kind": "values", "values": [0, "1e17 cm^-3", 1e17, 1e-4]}, "a bare number is not"),
        ({"kind": "binary", "low": "1e17 cm^-3", "high": 1e18, "fraction": 1e-9}, "a bare number"),
        ("2 ppm", "2 ppm is a pure number"),
        ("0.1 percent", "0.1 percent is a pure number"),
        ("1e-6 /atom", "is a pure number"),
    ],
)
def test_one_impossible_density_among_sound_ones_is_refused(n, message):
    with pytest.raises(fes.InputError, match=f"^background.values.n.*: .*{message}"):
        fes.System(**doped(n))


def test_a_share_of_each_site_is_read_as_before():
    with pytest.warns(fes.FesWarning, match="background: 50 percent .* 0.5 in each cell"):
        system = fes.System(**spaced(1) | {"background": "50 percent", "filling": None})
    assert list(system.cells()["background"]) == [approx(0.5)] * 4


@pytest.mark.parametrize("energy", ["k_B*nK", "mK", "Hz"])
def test_a_few_states_in_a_small_unit_of_energy_are_no_density(energy):
    """Over 1 eV they would be denser than any matter, which an earlier release did not refuse."""
    flat = {"units": {"energy": energy}, "band": {"kind": "flat"}, "dos": 2}
    system = fes.System(**spaced(1) | flat | {"filling": {"fermi_energy": 3}})
    assert system.thermodynamics(f"1 {energy}")["particles"][0] == approx(4 * 2 * 3)


def test_the_values_of_a_file_are_judged_in_the_cells(tmp_path):
    (path := tmp_path / "doping.csv").write_text("background\n1e17\n2e17\n3e17\n4e17\n")
    with pytest.warns(fes.FesWarning, match="background: some cells are denser"):
        fes.System(
            **diode(background={"kind": "file", "file": path, "unit": "nm^-3"}, regions=None)
        )
    with pytest.raises(fes.InputError, match="'ppm' is a pure number"):
        fes.System(**diode(background={"kind": "file", "file": path, "unit": "ppm"}))


def test_scanned_values_are_judged_as_they_were_written():
    system = fes.System(**trap())
    system.scan({"interaction.scattering_length": {"start": "1 a0", "stop": "9000 a0", "count": 3}})
    with pytest.warns(fes.FesWarning, match="the bare mass 23"):
        system.scan({"band.mass": ["87 u", 23]})
    with pytest.warns(fes.FesWarning, match="not as ω"):
        system.scan({"potential.frequency": ["600 s^-1", "700 s^-1"]})
    with pytest.raises(fes.InputError, match="ppm is a pure number"):
        fes.System(**diode()).scan({"background.values.n": ["1 ppm", "2 ppm"]})


def test_a_permittivity_is_judged_in_a_file_and_without_states(tmp_path):
    (path := tmp_path / "eps.csv").write_text("permittivity\n3.9\n3.9\n3.5e-11\n3.9\n")
    capacitor = poisson({"kind": "file", "file": path}) | {
        "regions": {"a": {"x": [0, 1]}, "b": {"x": [3, 4]}},
        "electrodes": {"a": {"voltage": 1, "fermi_level": 0}, "b": {"fermi_level": 0}},
    }
    with pytest.warns(fes.FesWarning, match="interaction.permittivity: 3.5e-11 is below"):
        fes.System(**capacitor | {"bands": None, "background": None, "dos": 0})


def test_the_states_of_cold_atoms_are_counted_over_a_narrow_band():
    keys = {
        "units": {"energy": "nK", "length": "um"},
        "geometry": {"kind": "lattice", "shape": [1, 1, 1]},
        "interaction": {"kind": "none"},
        "band": {"kind": "power", "exponent": 1},
        "statistics": "bose",
        "filling": {"particles": 1e4},
    }
    # In a 2D trap with ħω = 4.8 nK, T_c is 374.2 nK, and 1 − (T/T_c)² of the gas is condensed.
    table = fes.System(**keys, dos=4.7992**-2).thermodynamics("187.09 nK")
    assert round(table["condensate"][0]) == 7500
    with pytest.raises(fes.InputError, match="denser than any matter"):
        fes.System(**keys, dos=1e12)
