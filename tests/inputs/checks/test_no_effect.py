"""Input that has no effect gets a note, and its sound twin gets none."""

import pytest
from running import write_config
from systems import UNITS

import fes_core as fes
from fes_core.cli import main

ELECTRONS = {"kind": "parabolic", "mass": 1.08, "edge": 1.12}
LAYERS = {"gate": {"x": [0, 1]}, "oxide": {"x": [1, 3]}, "silicon": {"x": [3, 10]}}
WELL = {"regions": LAYERS | {"well": {"x": [3, 5]}}}
DOPING = "1e17 cm^-3"


def regions(default=None, **named):
    return {"kind": "regions", "values": named} | ({} if default is None else {"default": default})


def poisson(permittivity):
    return {"interaction": {"kind": "poisson", "permittivity": permittivity}}


def electrons(**keys):
    return {"bands": {"n": ELECTRONS | keys}}


def traps(dos):
    return {"bands": {"n": ELECTRONS, "traps": {"kind": "donor", "edge": 1, "dos": dos}}}


def mos(changes):
    keys = {
        "units": UNITS,
        "geometry": {"kind": "lattice", "shape": [10, 1, 1]},
        "regions": LAYERS,
        "dos": regions(silicon=1),
        "electrodes": {"gate": {"fermi_level": 1}},
    }
    return fes.System(**keys | poisson(regions(oxide=3.9, silicon=11.7)) | electrons() | changes)


@pytest.mark.parametrize(
    "faulty, sound, note",
    [
        (
            WELL | {"background": regions(well=DOPING, silicon=0)},
            WELL | {"background": regions(silicon=0, well=DOPING)},
            "background.values.well has no effect: the regions after it",
        ),
        (
            WELL | poisson(regions(oxide=4, well=9, silicon=12)),
            WELL | poisson(regions(gate=1, oxide=4, silicon=12, well=9)),
            "interaction.permittivity.values.well has no effect",
        ),
        (WELL, poisson(regions(3.9, silicon=11.7)), "regions.well has no effect: no field"),
        (
            traps(regions(oxide=DOPING)),
            traps(regions(oxide=DOPING)) | {"dos": 1},
            "bands.traps has no states anywhere: the study's 'dos'",
        ),
        (traps(regions(gate=DOPING)), traps(DOPING), "no states anywhere: it lies in an electrode"),
        (traps(0), traps({"kind": "binary", "low": 0, "high": 1, "fraction": 1e-9}), "own 'dos'"),
        (
            traps(regions(oxide=DOPING, silicon=DOPING)),
            traps(regions(oxide=0, silicon=DOPING)),
            "bands.traps.dos.values.oxide has no effect: the study's 'dos'",
        ),
        (
            {"background": regions(gate=DOPING)},
            {"background": regions(gate=0, oxide=DOPING)},
            "background.values.gate has no effect: it lies in an electrode",
        ),
        (
            {"potential": [0.1, regions(oxide=3)]},
            {"potential": [0.1, regions(silicon=3)]},
            "potential.values.oxide has no effect",
        ),
        (
            electrons(edge=regions(1, oxide=4)),
            electrons(edge=regions(oxide=4, silicon=1)),
            "bands.n.edge.values.oxide has no effect",
        ),
        (
            WELL | electrons(edge=regions(well=1)),
            WELL | electrons(edge=regions(0, well=1)),
            "bands.n.edge leaves out 5 cells with states, in 'silicon'",
        ),
        (
            {"background": regions(oxide={"kind": "step", "left": 0, "right": DOPING})},
            {"background": regions(silicon={"kind": "step", "left": 0, "right": DOPING})},
            "background.values.oxide.right has no effect",
        ),
        (
            {"potential": {"kind": "linear", "gradient": [0, 1]}},
            {"potential": {"kind": "linear", "gradient": [1, 0]}},
            "potential.gradient has no effect along y",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_fault_gets_one_note_and_its_twin_none(faulty, sound, note):
    mos(sound)
    with pytest.warns(fes.FesWarning, match=note) as notes:
        mos(faulty)
    assert len(notes) == 1


def test_a_region_may_name_the_rest_unless_every_field_forgets_it():
    mos(poisson(11.7) | {"dos": 1, "regions": {"gate": LAYERS["gate"], "bulk": {"x": [1, 10]}}})
    diode = {"electrodes": None, "dos": 1, "regions": {"n": {"x": [0, 5]}, "p": {"x": [5, 10]}}}
    with pytest.warns(fes.FesWarning, match="regions.p has no effect"):
        mos(poisson(11.7) | diode | {"background": regions(n=DOPING)})


def test_keys_that_nothing_reads(tmp_path, capsys):
    ideal = {"geometry": {"kind": "lattice", "shape": [3]}, "interaction": {"kind": "none"}}
    with pytest.warns(fes.FesWarning, match="background has no effect on the state"):
        fes.System(**ideal, background=1, filling={"particles": 1})
    study = ideal | {"hopping": {"localization_length": 1}, "temperatures": [1]}
    config = write_config(
        tmp_path, idle=study, sound=study | {"conductivity": {"temperatures": [1]}}
    )
    assert main(["check", str(config)]) == 0
    printed = "".join(capsys.readouterr())
    assert "idle: hopping has no effect" in printed and "sound: hopping" not in printed


@pytest.mark.parametrize("units", [UNITS, None])
@pytest.mark.parametrize(
    "keys", [{"x": [0, 2, 0]}, {"x": [0, 2, 5], "boundary": "periodic", "box": 5}]
)
def test_points_that_are_listed_twice(units, keys):
    ideal = {"units": units, "interaction": {"kind": "none"}, "band": {"kind": "flat"}}
    fes.System(geometry={"kind": "points", **keys, "x": [0, 2, 3]}, **ideal)
    with pytest.warns(fes.FesWarning, match=r"0 and 2 \(counted from 0\)"):
        fes.System(geometry={"kind": "points", **keys}, **ideal)
