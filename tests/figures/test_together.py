"""Scans from Python, and several tables in one figure."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from planned import Planned, curves, legend
from running import ring, run, write_config
from systems import ROOT, UNITS, cut_off, lattice
from tolerances import assert_frame_equal

import fes_core as fes
from fes_core.analyses.scan import joined

SCAN = {"dos.width": [0, 4], "geometry.spacing": [1, 2]}
FLAT = {"units": UNITS, "band": {"kind": "flat"}}
SOFT, HARD = lattice([6], 2), lattice([6], 3)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    ensemble = {"realizations": 20, "seed": 1}
    studies = {
        "swept": ring(scan=SCAN, profiles={"temperatures": [1]}),
        "many": ring(ensemble=ensemble, filling={"particles": 9}),
        "even": ring(ensemble=ensemble, dos=2),
    }
    return Planned(write_config(tmp_path_factory.mktemp("together"), **studies))


@pytest.fixture(scope="module")
def scan():
    return lattice([6], interaction=ring()["interaction"], ensemble=ring()["ensemble"]).scan(SCAN)


def drawn(*arguments, **keys):
    """Into axes of a user's own, which need no layout."""
    ax = Figure().subplots()
    assert fes.plot(*arguments, ax=ax, **keys) is ax.figure
    return ax


def test_a_scan_has_the_workflows_numbers(planned, scan):
    stored = fes.read_table(planned.folder / "swept/scan.parquet")
    assert_frame_equal(scan.ensemble(1), stored)
    point = planned.folder / "swept/points/dos.width=4_geometry.spacing=2/profiles.parquet"
    profiles = scan.profiles(1)
    assert list(profiles)[:2] == list(SCAN)
    assert profiles[18:].drop(columns=SCAN).reset_index(drop=True).equals(fes.read_table(point))


def test_a_scan_has_every_table_of_a_system_and_nothing_else(scan):
    others = {"scan", "from_config", "exclusion_matrix"}
    assert set(dir(scan)) == {x for x in dir(fes.System) if not x.startswith("_")} - others
    with pytest.raises(AttributeError, match="did you mean 'profiles'"):
        scan.profile(1)
    cells = SOFT.scan({"dos": [1, 3]}).cells()
    assert list(cells["dos.value"]) == list(cells["dos"]) == [1] * 6 + [3] * 6


@pytest.mark.parametrize(
    "values, message",
    [
        ({}, "give keys"),
        ({"dos.widht": [1]}, "did you mean 'dos.width'"),
        ({"dos.width": [1, 9]}, "at most 2 × mean"),
    ],
)
def test_a_bad_scan_is_refused_at_once(values, message):
    with pytest.raises(fes.InputError, match=message):
        lattice([6]).scan(values)


def test_a_scans_notes_name_their_point():
    with pytest.warns(fes.FesWarning, match="^at filling.chemical_potential=-99: .* all but empty"):
        lattice([6], filling={"chemical_potential": 1}).scan(
            {"filling.chemical_potential": [-99, 1]}
        ).ensemble(1)


def test_a_column_that_some_points_lack_is_nan_there():
    tables = [lattice([6], 2, statistics=x).ensemble(1) for x in ("fermi", "bose")]
    columns = [{name: x[name].to_numpy() for name in x} for x in tables]
    table = pd.DataFrame(joined([{"alpha": 1}, {"alpha": 0}], columns))
    assert list(table) == ["alpha", *tables[1]]
    assert_allclose(table["condensate_mean"], [np.nan, 0])
    assert_allclose(curves(drawn(table, "condensate"))[0], [[0], [0]])


def test_a_scans_profiles_are_drawn_together_each_on_its_own_cells(planned, scan):
    table = scan.profiles(1)
    for figure in (planned.figure("swept", "profiles"), fes.plot(table)):
        assert legend(figure)[3] == "dos width = 4, spacing = 2" and cut_off(figure) == []
        lines = curves(figure.axes[0])
        assert [x[-1] for x, _ in lines] == [5, 10, 5, 10]
        assert_allclose(np.ravel([y for _, y in lines]), table["particles"])


def test_a_scan_of_the_spacing_divides_each_point_by_its_own_volume():
    keys = {"interaction": {"kind": "none"}, **FLAT, "filling": {"particles": 8}}
    system = lattice([2, 2], "1 /eV/nm^2", **keys)
    ax = drawn(system.scan({"geometry.spacing": [1, 2]}).profiles("300 K"), "particles")
    assert_allclose([y for _, y in curves(ax)], [[2e14, 2e14], [5e13, 5e13]])
    assert ax.get_ylabel() == "particles (cm⁻²)" and "cut at y" in ax.get_title()


def test_a_dict_is_drawn_together_and_its_names_stay_text():
    tables = {r"$\nosuch$": SOFT.ensemble([1, 2]), "_hard": HARD.thermodynamics([1.5, 3])}
    figure = fes.plot(tables)
    assert [x.strip() for x in legend(figure)] == [r"\$\nosuch\$", "_hard"]
    lines = sorted(curves(figure.axes[1]), key=np.min)
    hard = tables["_hard"]
    assert_allclose(lines[1], [[1.5, 3], hard["energy"] / hard["particles"]])


def test_one_column_goes_into_a_users_axes_as_the_table_has_it():
    totals = SOFT.thermodynamics([1, 2])
    ax = drawn(totals, "energy")
    fes.plot([HARD.thermodynamics([1, 2])], "energy", ax=ax)
    assert_allclose(curves(ax)[0], [[1, 2], totals["energy"]])
    assert ax.get_ylabel() == "$U$"
    colours = [to_hex(line.get_color()) for line in ax.lines if len(line.get_xdata())]
    assert colours == [to_hex("C0"), to_hex("C1")]
    fes.plot(SOFT.ensemble([1, 2]), "energy_mean", ax=ax)
    assert ax.get_ylabel() == "$U$; $U/N$"


@pytest.mark.parametrize("hard", [[1, 2], [1.5, 2.5]])
def test_concatenated_tables_are_drawn_apart_or_refused(hard):
    tables = {"soft": SOFT.ensemble([1, 2]), "hard": HARD.ensemble(hard)}
    named = pd.concat(x.assign(name=name, twice=2 * x["energy_mean"]) for name, x in tables.items())
    for table in (named, pd.concat(tables)):
        ax = drawn(table, "entropy")
        assert ax.get_legend_handles_labels()[1] == ["soft", "hard"]
        assert sorted(list(x) for x, _ in curves(ax)) == [[1, 2], hard]
    with pytest.raises(
        fes.InputError, match="no column tells the tables apart; give them as a list"
    ):
        fes.plot(named.drop(columns="name"))


def test_concatenated_profiles_do_not_borrow_the_first_systems_fields():
    other = lattice([6], potential={"kind": "linear", "gradient": 1})
    assert "fes" in pd.concat([other.profiles(1), other.profiles(2)]).attrs
    assert "fes" not in pd.concat([other.profiles(1), lattice([6]).profiles(2)]).attrs


def test_what_cannot_be_drawn_is_refused():
    means, warm = SOFT.ensemble(1), lattice([6], 2, **FLAT).ensemble("300 K")
    for arguments, keys, message in (
        ([[]], {}, "at least one"),
        ([[means, SOFT.profiles(1)]], {}, "profiles and thermodynamics; draw them apart"),
        ([[means, warm], "energy"], {}, "one axis cannot show both"),
        ([[SOFT.geometry()]], {}, "no quantity to draw"),
        ([means, "entropi"], {}, "did you mean 'entropy'"),
        ([means], {"ax": Figure().subplots()}, "name its column"),
        ([means], {"distribution": True}, "totals of several realizations"),
    ):
        with pytest.raises(fes.InputError, match=message):
            fes.plot(*arguments, **keys)


def test_the_distribution_of_each_total_that_varies(planned):
    assert "even/figures/distributions.png" not in planned.plan.jobs
    figure = planned.figure("many", "distributions")
    assert [ax.get_xlabel() for ax in figure.axes] == [
        r"$\mu$",
        "$U$",
        "$S/k_B$",
        "$C_V/k_B$",
        "$F$",
    ]
    path = planned.folder / "many/thermodynamics.parquet"
    counts, edges = np.histogram(fes.read_table(path)["energy"], 5)
    for ax in (figure.axes[1], drawn(path, "energy", distribution=True)):
        x, y = ax.collections[0].get_paths()[0].vertices.T
        assert_allclose(np.unique(x), edges)
        assert_allclose(np.unique(y), np.unique([0, *(100 * counts / 20)]))


def test_a_figure_without_seaborn_does_not_load_it(planned):
    job = planned.plan.jobs["many/figures/thermodynamics.png"].job
    code = (
        "import sys, json, pathlib; from fes_core.pipeline.jobs.execute import *;"
        "execute(Job.from_json(json.loads(sys.argv[1])), Path(sys.argv[2]), UserFiles());"
        "import fes_core.figures.profiles, fes_core.pipeline.planning.config as config;"
        "config.study_class(); print(*sys.modules)"
    )
    loaded = run(
        ROOT, sys.executable, "-c", code, json.dumps(job.to_json()), planned.folder
    ).split()
    assert "fes_core.figures.thermodynamics" in loaded and not {"seaborn", "pandas"} & set(loaded)
