"""A result that depends on a numerical choice gets a note, and a converged one does not."""

import warnings

import numpy as np
import pytest
from matplotlib.text import Text
from noting import noted
from running import BIN, run, write_config
from systems import SINGLE_LEVEL, UNITS, constant, cut_off, power
from tolerances import approx

import fes_core as fes
from fes_core.cli import main
from fes_core.pipeline.provenance.record import own_entry, read_record

NONE, UNIFORM = {"kind": "none"}, {"kind": "uniform", "mean": 0, "width": 2}
SITES = {"interaction": NONE, "band": SINGLE_LEVEL}


def lattice(*shape, **keys):
    return {"kind": "lattice", "shape": list(shape), **keys}


def quietly(function, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fes.FesWarning)
        return function(*arguments)


def diode(spacing, **keys):
    return {
        "units": UNITS,
        "geometry": lattice(int(400 / spacing) * 2, 1, 1, spacing=spacing),
        "interaction": {"kind": "coulomb", "permittivity": 11.7},
        "band": {"kind": "parabolic", "mass": 1.08},
        "background": {"kind": "step", "left": "1e18 cm^-3", "right": "1e17 cm^-3"},
    } | keys


def test_cells_wider_than_the_screening_length():
    def dipole(spacing):
        return abs(fes.System(**diode(spacing)).profiles("300 K")["excess"]).sum() / spacing**2

    assert dipole(4) == approx(dipole(0.5), 0.05)
    assert noted("lower geometry.spacing", dipole, 8) < 0.9 * dipole(0.5)
    even = fes.System(**diode(50, background=constant("1e18 cm^-3")))
    assert not even.profiles("300 K")["hartree"].abs().max() > 1e-12


def plates(gap, cells=100):
    """A gate, a gap and p-type silicon, in cells of 1 nm."""
    return {
        "units": UNITS,
        "geometry": lattice(cells, 1, 1, spacing=1, boundary="open"),
        "regions": {"gate": {"x": [0, 1]}, "silicon": {"x": [1 + gap, "inf"]}},
        "interaction": {"kind": "poisson", "permittivity": 11.7},
        "electrodes": {"gate": {"fermi_level": 1.12}},
        "dos": {"kind": "regions", "values": {"silicon": 1}},
        "bands": {"holes": {"kind": "parabolic", "mass": 0.81, "holes": True}},
        "background": {"kind": "regions", "values": {"silicon": "-1e18 cm^-3"}},
    }


def capacitance(keys):
    return fes.System(**keys).electrodes("300 K")["capacitance"][0]


def test_a_layer_that_is_no_whole_number_of_cells():
    rounded = noted("the layer 1 ≤ x < 3.2 is 3 thick", capacitance, plates(2.2))
    assert rounded == capacitance(plates(3))
    shifted = {"gate": {"x": [-0.5, 0.5]}, "silicon": {"x": [3.5, 500]}}
    assert capacitance(plates(3) | {"regions": shifted}) == rounded


def test_a_stack_with_no_neutral_bulk():
    def of(cells):
        return capacitance(plates(3, cells))

    assert of(55) == approx(of(200), 0.01, abs=0)
    assert noted("lengthen the geometry", of, 38) < 0.9 * of(200)


@pytest.mark.parametrize("shape", [[], [1]])
def test_a_cloud_at_the_walls(shape):
    def heat_capacity(cells):
        system = fes.System(
            geometry=lattice(cells, *shape, boundary="open"),
            interaction=NONE,
            band=power(-0.5),
            potential={"kind": "harmonic", "curvature": 0.02},
            filling={"particles": 0.01},
        )
        return system.ensemble(2)["heat_capacity_mean"][0]

    assert heat_capacity(77) == approx(1, abs=0.01)  # equipartition
    assert noted("enlarge the geometry", heat_capacity, 71) < 0.99


def test_a_condensate_does_not_hide_a_thermal_cloud_at_the_walls():
    keys = {"interaction": NONE, "band": power(0.5), "statistics": "bose"}
    keys |= {"potential": {"kind": "harmonic", "curvature": 0.1}, "filling": {"particles": 1e6}}
    noted("walls", fes.System(geometry=lattice(9, boundary="open"), **keys).ensemble, 1)
    assert fes.System(geometry=lattice(31, boundary="open"), **keys).ensemble(1)["unique"][0]


def test_mean_field_on_single_sites():
    def glass(sites):
        keys = {"dos": constant(sites), "background": constant(sites / 2), "potential": UNIFORM}
        interaction = {"kind": "coulomb", "kappa": 1 / sites}
        return fes.System(
            geometry=lattice(8, 8), interaction=interaction, band=SINGLE_LEVEL, **keys
        )

    noted("mean field fails", glass(1).ensemble, 0.6)
    for system, temperature, close in ((glass(1), 0.6, 0), (glass(1), 3, 1), (glass(16), 0.6, 1)):
        run = system.monte_carlo(temperature, 1, 4000).iloc[0]
        assert (abs(run["heat_capacity"] - run["heat_capacity_fes"]) < 0.04) == close
        assert not close or system.ensemble(temperature)["unique"][0]


def test_an_ensemble_with_nothing_random():
    keys = SITES | {"geometry": {"kind": "random", "count": 9, "box": [3, 3]}}
    keys |= {"filling": {"particles": 4}, "ensemble": {"realizations": 8}}
    found = noted("ensemble.realizations", fes.System(**keys).ensemble, 1)
    assert found["chemical_potential_sem"][0] == 0
    assert fes.System(**keys, potential=UNIFORM).ensemble(1)["chemical_potential_sem"][0] > 0


def test_a_gradient_drives_no_current():
    keys = SITES | {"geometry": lattice(6, 6), "filling": {"particles": 18}}
    keys |= {"hopping": {"localization_length": 0.2}}
    tilted = fes.System(**keys, potential={"kind": "linear", "gradient": 0.1})
    noted("sawtooth", tilted.conductivity, 0.5)
    assert tilted.ensemble(0.5)["unique"][0]
    assert fes.System(**keys).conductivity(0.5)["conductivity"][0] > 0


@pytest.mark.parametrize("seed", range(10))
def test_the_default_range_gives_one_per_cent_and_a_given_one_gets_a_note_past_two(seed):
    rng = np.random.default_rng(seed)
    axes, length = seed % 3 + 1, 10 ** rng.uniform(-1, 0)
    side, temperature = (40, 9, 5)[axes - 1], 10 ** rng.uniform(-1.7, 0)
    geometry = {"kind": "random", "count": side**axes, "box": [side] * axes, "seed": seed}
    keys = {"geometry": geometry if seed % 2 else lattice(*[side] * axes), "interaction": NONE}
    keys |= {"band": power(0.5) if seed in (0, 3) else SINGLE_LEVEL, "potential": UNIFORM}
    keys |= {"filling": {"chemical_potential": -0.3}}

    def row(reach):
        system = fes.System(**keys, hopping={"localization_length": length, "range": reach})
        return system.conductivity(temperature).iloc[0]

    chosen = row(None)
    whole = row(chosen["range"] + 3 * length + 1)["conductivity"]
    assert 0.99 * whole < chosen["conductivity"] < (1 + 1e-7) * whole
    assert row(chosen["range"])["conductivity"] == approx(chosen["conductivity"], 1e-7)
    for reach in chosen["range"] * np.array([0.5, 0.65, 0.8]):
        part = quietly(row, reach)["conductivity"] / whole
        if 0 < part < 0.96:
            noted("raise hopping.range", row, reach)
        elif part > 0.981:
            assert row(reach)["range"] == reach


@pytest.mark.parametrize(
    "geometry", [lattice(6, boundary="open"), lattice(6), {"kind": "points", "x": list(range(6))}]
)
def test_a_relaxation_chooses_its_range_too(geometry):
    def rates(**hopping):
        keys = {"potential": UNIFORM, "filling": {"particles": 3}, "geometry": geometry}
        system = fes.System(**SITES, **keys, hopping={"localization_length": 1} | hopping)
        assert system.relaxation(0.5, {"temperature": 2}, 1e4)["range"][0] > 3
        return system.relaxation_rates(0.5, {"temperature": 2}, 1e4)["rate"]

    np.testing.assert_allclose(rates(), rates(range=20), 0.01, 1e-12)


@pytest.mark.slow
def test_a_note_reaches_the_run_the_record_the_figure_and_python(tmp_path, capsys):
    def words(figure):
        return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())

    hot, cold = "400 K", "100 K"
    study = diode(50, temperatures=[hot, cold], profiles={"temperatures": [hot]})
    write_config(tmp_path, coarse=study, fine=study | diode(2))
    output = run(tmp_path, BIN / "fes", "run", "my.yaml")
    (line,) = (line for line in output.splitlines() if line.startswith("note"))
    table = noted("screening lengths", fes.System(**diode(50)).ensemble, [hot, cold])
    note, folder = line.removeprefix("note: coarse: "), tmp_path / "results" / "coarse"
    for path in (folder / "ensemble.parquet", folder / "figures" / "thermodynamics.png"):
        assert [text for *_, text in own_entry(read_record(path))["doubts"]] == [note]
        assert main(["provenance", str(path)]) == 0 and note in capsys.readouterr().out
    for figure in map(fes.plot, (table, folder / "ensemble.parquet")):
        assert note in words(figure) and not cut_off(figure)
    assert "Note" not in words(fes.plot(tmp_path / "results/fine/ensemble.parquet"))
    heights = [
        int.from_bytes((folder.parent / name / "figures/profiles.png").read_bytes()[20:24])
        for name in ("coarse", "fine")
    ]
    assert heights[0] > heights[1]


@pytest.mark.parametrize(
    "keys, name",
    [
        ({"background": {"kind": "step", "left": 1e18, "right": 1e17}}, "background"),
        ({"background": constant(-1e15), "filling": {"chemical_potential": 0}}, "background"),
        ({"filling": {"particles": 1e18}}, "filling.particles"),
        ({"band": SINGLE_LEVEL, "dos": constant(1e19)}, "dos"),
        ({"band": {"kind": "flat"}, "dos": constant(1e21)}, "dos"),
        ({"band": {"kind": "table", "energy": [0, 1], "weight": [0, 1e21]}}, "band.weight"),
    ],
)
def test_a_density_without_its_unit_is_refused(keys, name):
    with pytest.raises(fes.InputError, match=f"^{name}: a bare number is not a density"):
        fes.System(**diode(1, **keys))


def test_large_bare_numbers_that_are_meant():
    flat = {"interaction": NONE, "band": {"kind": "flat"}, "filling": {"particles": 1e18}}
    centimetre = {"units": {"length": "cm"}, "geometry": lattice(1, 1, 1), "dos": constant(1e21)}
    joule = {"units": {"energy": "J"}, "geometry": lattice(1, 1, 1), "dos": constant(1e19)}
    nucleons = {
        "units": {"energy": "MeV", "length": "fm"},
        "geometry": lattice(1, 1, 1, spacing=200),
    }
    for keys, particles in ((centimetre, 1e18), (joule, 1), (nucleons, 1e6)):
        assert "cm⁻³" in repr(fes.System(**flat | keys | {"filling": {"particles": particles}}))


def test_check_states_densities(tmp_path, capsys):
    assert main(["check", str(write_config(tmp_path, a=diode(1, temperatures=["9 K"])))]) == 0
    said = "the mean density is 5.5e+17 cm⁻³; the background is 1e+17 to 1e+18 cm⁻³"
    assert said in capsys.readouterr().out


def test_defaults_that_are_likely_mistakes():
    cell = {"units": UNITS, "geometry": lattice(1, 1, 1), "interaction": NONE}
    noted("there is no 'band'", fes.System, **cell)
    atoms = cell | {"statistics": "bose", "filling": {"particles": 1}}
    band = {"kind": "parabolic", "mass": "86.909 u"}
    noted("band.degeneracy", fes.System, **atoms, band=band)
    assert fes.System(**cell, band={"kind": "flat"})
    assert fes.System(**atoms, band=band | {"degeneracy": 2})


def test_a_background_can_fill_a_system_below_its_levels():
    keys = {"geometry": lattice(4, boundary="open"), "background": constant(2)}
    keys |= {"interaction": {"kind": "coulomb", "onsite": 4}}
    filled = fes.System(**keys, filling={"chemical_potential": -1})
    assert filled.thermodynamics(0.02)["particles"][0] == approx(6.3193, 1e-4)
    empty = fes.System(**keys, filling={"chemical_potential": -14})
    assert noted("all but empty", empty.thermodynamics, 0.02)["particles"][0] < 1e-6


def test_a_charged_valence_band_and_its_neutral_twins(tmp_path):
    cone = {"kind": "table", "energy": [-1, 0, 1], "weight": [1.5, 0, 1.5]}
    sheet = {"units": UNITS, "geometry": lattice(1, 1), "background": constant(0)}
    sheet |= {"interaction": {"kind": "coulomb", "permittivity": 2.45}}
    header = "#  E (eV)   dos(E)     Int dos(E) EFermi =    0.000 eV\n"
    (tmp_path / "cone.dos").write_text(header + "-1 1.5 0\n-0.5 0.75 0.5625\n0 0 0.75\n1 1.5 1.5\n")
    stated = {"kind": "table", "file": tmp_path / "cone.dos"}

    def charge(band, **keys):
        system = fes.System(**sheet | {"filling": {"chemical_potential": 0.2}} | keys, band=band)
        return system.profiles("1 K")["excess"][0]

    assert noted("band.neutral", charge, cone) == approx(0.75 + 0.03, 1e-6)
    for band in (cone | {"neutral": "0 meV"}, stated):
        assert charge(band) == approx(0.03, 1e-5)
        assert charge(band, filling={"particles": 0.8}) == approx(0.05)
    assert charge(stated, background=constant(0.75)) == approx(0.03, 1e-5)
    assert charge(cone | {"neutral": 0}, filling=None) == approx(0, abs=1e-12)


@pytest.mark.parametrize("unit", ["nm", "Å", "bohr", "pm"])
def test_rounding_decides_nothing(unit):
    shared = {"units": {"length": unit}, "interaction": NONE, "band": {"kind": "flat"}}
    chain = {"kind": "points", "x": []}
    for start in (0, 3):  # the second has a site on the far face
        chain["x"] = [f"{0.565 * i:.3f} nm" for i in range(start, start + 6)]
        cells = fes.System(
            **shared,
            geometry=chain | {"box": "3.39 nm", "boundary": "periodic"},
            background={"kind": "step", "left": 0, "right": 1},
            potential={"kind": "linear", "gradient": "1 eV/nm"},
        ).cells()
        assert list(np.roll(cells["background"], start)) == [0, 0, 0, 1, 1, 1]
        assert list(np.roll(cells["potential"], start)) == approx(0.565 * np.arange(-3, 3))
    smooth = {"kind": "gaussian", "mean": 0, "sigma": 0.1}
    grid = lattice(4, 4, boundary="open")
    found = fes.System(
        **shared,
        geometry=grid | {"spacing": "0.7 nm"},
        potential=smooth | {"correlation_length": "2.1 nm"},
    )
    exact = fes.System(
        geometry=grid, interaction=NONE, potential=smooth | {"correlation_length": 3}
    )
    assert found.cells()["potential"].to_numpy() == approx(exact.cells()["potential"], 1e-6)


def test_a_level_on_the_edge_of_a_bin_is_in_the_bin_above():
    for level in np.linspace(0.1, 2, 20):
        keys = {"geometry": lattice(3), "potential": constant(level), "filling": {"particles": 1.5}}
        assert list(fes.System(**SITES, **keys).level_density(0.3, [-1, 0, 1])["density_mean"]) == [
            0,
            1,
        ]
