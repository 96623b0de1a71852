"""Scans over natural names and negative ranges, and the note on a key that changes nothing."""

import pytest
from numpy.testing import assert_allclose
from running import BIN, ring, run, run_directly, snakemake, write_config
from systems import UNITS

import fes_core as fes
from fes_core.pipeline.planning.plan import load_plan
from fes_core.pipeline.planning.summary import resource_summary


def by_region(**values):
    return {"kind": "regions", "values": values}


def capacitor(gate="gate", oxide="oxide", body="body", holes="holes"):
    return {
        "units": UNITS,
        "geometry": {"kind": "lattice", "shape": [24, 1, 1], "spacing": 0.5, "boundary": "open"},
        "regions": {gate: {"x": [0, 1]}, oxide: {"x": [1, 3]}, body: {"x": [3, 12]}},
        "interaction": {"kind": "poisson", "permittivity": by_region(**{oxide: 3.9, body: 11.7})},
        "dos": by_region(**{body: 1}),
        "bands": {holes: {"kind": "parabolic", "mass": 0.81, "holes": True}},
        "background": by_region(**{body: "-1e19 cm^-3"}),
        "electrodes": {gate: {"voltage": 0, "fermi_level": 0}},
    }


NAMES = "n+", "SiO₂", "Al0.3Ga0.7As", "Γ8-0.5"
DOPING = {"start": "-1e19 cm^-3", "stop": "-4e19 cm^-3", "count": 3, "spacing": "log"}


def named_scan(folder, **top):
    scan = {"background.values.Al0.3Ga0.7As": DOPING, "electrodes.n+.voltage": ["-100 mV"]}
    study = capacitor(*NAMES) | {"temperatures": ["300 K"], "scan": scan}
    study["scan"] |= {"regions.SiO₂.x.1": ["30 Å"], "bands.Γ8-0.5.mass": [0.81]}
    return write_config(folder, top=top, a=study | {"profiles": {"temperatures": ["300 K"]}})


def test_natural_names_give_the_numbers_of_plain_ones(tmp_path):
    results = run_directly(named_scan(tmp_path, standard_figures=False))
    found = fes.read_table(results / "a" / "scan.parquet")
    assert_allclose(found["background.values.Al0.3Ga0.7As"], [-4e-2, -2e-2, -1e-2], 1e-13)
    assert all(folder.name.isascii() for folder in (results / "a" / "points").iterdir())
    scan = {"background.values.body": DOPING, "electrodes.gate.voltage": [-0.1]}
    plain = fes.System(**capacitor()).scan(scan).ensemble("300 K")
    assert_allclose(found["particles_mean"], plain["particles_mean"], 1e-12)


@pytest.mark.slow
def test_snakemake_and_rebuild_take_natural_names(tmp_path):
    snakemake(tmp_path, "--configfile", named_scan(tmp_path, standard_figures=False))
    run(tmp_path, BIN / "fes", "rebuild", "results/a/scan.parquet", "--into", "again")
    tables = list(tmp_path.glob("results/a/points/*n+*/profiles.parquet"))
    assert len(tables) == 3 and "carriers_Γ8-0.5" in fes.read_table(tables[0])


@pytest.mark.parametrize("name", ["a/b", "..", "-n", "3", "a b", "{n}", "a$b$"])
def test_a_name_that_is_unsafe_in_a_path_is_refused(name):
    with pytest.raises(fes.InputError, match="is no name"):
        fes.System(**capacitor(body=name))


@pytest.mark.parametrize("stop", [0, 1])
def test_a_log_range_cannot_reach_zero(stop):
    with pytest.raises(fes.InputError, match="both be greater than 0, or both less"):
        fes.System(**capacitor()).scan({"potential": DOPING | {"start": -1, "stop": stop}})


RING = {key: x for key, x in ring().items() if key != "temperatures"}
CLEAN = RING | {"dos": {"kind": "uniform", "mean": 2, "width": 0}}


@pytest.mark.parametrize(
    "keys, scan, which",
    [
        (capacitor(), {"regions.oxide.x.1": [3, 4, 5]}, "all its values"),
        (CLEAN, {"ensemble.seed": [1, 2]}, "all its values"),
        (CLEAN, {"dos.correlation_length": [0, 1], "dos.mean": [1, 2]}, "all its values"),
        (RING, {"interaction.cutoff": [0.2, 0.5, 1.5]}, "its values 0.2 and 0.5"),
    ],
)
def test_a_key_that_changes_nothing_gets_a_note(keys, scan, which):
    with pytest.warns(fes.FesWarning, match=f"^scan.{next(iter(scan))}: {which} give the same"):
        fes.System(**keys).scan(scan)


@pytest.mark.parametrize(
    "keys, scan",
    [
        (capacitor(), {"regions.body.x.0": [2, 2.5, 3]}),
        (capacitor(), {"electrodes.gate.voltage": [0, 1], "bands.holes.degeneracy": [1, 2]}),
        (RING, {"ensemble.seed": [1, 2], "ensemble.realizations": [1, 2]}),
        (RING, {"dos.width": [0, 1], "dos.correlation_length": [0, 1]}),
        (RING, {"interaction.kappa": [0, 1], "interaction.screening_length": [1, 2]}),
    ],
)
def test_a_key_that_acts_anywhere_gets_none(keys, scan, recwarn):
    fes.System(**keys).scan(scan)
    assert not [note for note in recwarn if "give the same" in str(note.message)]


def test_a_config_gets_the_note_too(tmp_path):
    study = capacitor() | {"temperatures": ["300 K"], "scan": {"regions.oxide.x.1": [3, 4]}}
    summary = resource_summary(load_plan(write_config(tmp_path, a=study)))
    assert summary.count("scan.regions.oxide.x.1: all its values give the same") == 1
