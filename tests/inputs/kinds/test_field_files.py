"""The coordinates in a field's file place its rows, against functions that interpolate exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from running import run_directly, write_config
from systems import UNITS

import fes_core as fes
from fes_core.cli import main
from fes_core.inputs.kinds.fields import FileField
from fes_core.inputs.kinds.tabular import Setting
from fes_core.model.geometry import Lattice
from fes_core.readers.user_files import UserFiles

IDEAL = {"interaction": {"kind": "none"}, "band": {"kind": "flat"}}


def box(*shape, spacing=1):
    return {"kind": "lattice", "shape": list(shape), "spacing": spacing}


@pytest.fixture
def file(tmp_path):
    def write(header, *columns, **keys):
        path = tmp_path / "field.csv"
        np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
        return {"kind": "file", "file": str(path), **keys}

    return write


def potential(geometry, field, **keys):
    system = fes.System(geometry=geometry, potential=field, **IDEAL | keys)
    return system.cells()["potential"].to_numpy()


def doping(geometry, field, **keys):
    """In cm⁻³, for cells of 1 nm³."""
    system = fes.System(units=UNITS, geometry=geometry, background=field, **IDEAL | keys)
    return 1e21 * system.cells()["background"].to_numpy()


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


@pytest.mark.parametrize("seed", range(9))
def test_a_row_for_each_cell_is_matched_in_any_order_and_from_any_origin(file, seed):
    rng, dimension = np.random.default_rng(seed), 1 + seed % 3
    lattice = Lattice(tuple(rng.integers(2, 6, dimension).tolist()), spacing=1 / 3)
    values, order = rng.normal(size=lattice.count), rng.permutation(lattice.count)
    rows = np.round(lattice.positions + rng.normal(size=dimension) * (seed > 2), 3)
    field = file(",".join([*"xyz"[:dimension], "potential"]), rows[order], values[order])
    assert list(potential(box(*lattice.shape, spacing=1 / 3), field)) == list(values)


@pytest.mark.parametrize("seed", range(9))
def test_a_multilinear_function_on_an_uneven_grid_is_exact(file, seed):
    rng, dimension = np.random.default_rng(seed), 1 + seed % 3
    rows = rng.permutation(grid(*([-1, 5, *rng.uniform(0, 4, 4)] for _ in range(dimension))))
    field = file(",".join([*"xyz"[:dimension], "potential"]), rows, (rows + 2).prod(axis=1))
    shape = (5, 3, 4)[:dimension]
    assert_allclose(potential(box(*shape), field), (Lattice(shape).positions + 2).prod(axis=1))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_density_of_one_sign_is_interpolated_in_its_logarithm(file, sign):
    header, values = "Depth (um),Concentration (atoms/cm3)", sign * np.array([1e19, 1e15, 0])
    found = doping(
        box(7, 1, 1), file(header, [0, 0.004, 0.006], values), filling={"fermi_energy": 1}
    )
    assert_allclose(sign * found, [1e19, 1e18, 1e17, 1e16, 1e15, 5e14, 0])


def test_a_density_of_both_signs_and_an_energy_are_interpolated_linearly(file):
    field = file("x (nm),background (cm^-3),potential (meV)", [0, 4], [3e17, -1e17], [1, 9])
    assert_allclose(doping(box(5, 1, 1), field), [3e17, 2e17, 1e17, 0, -1e17], atol=1e3)
    assert_allclose(potential(box(5, 1, 1), field, units=UNITS), np.arange(1, 10, 2) / 1e3)


@pytest.mark.parametrize("step", [1, -1])
def test_two_rows_at_one_position_are_a_step(file, step):
    field = file("x,potential", [0, 0.3, 0.3, 0.5][::step], [1, 1, 2, 2][::step])
    assert list(potential(box(6, spacing=0.1), field)) == [1, 1, 1, 2, 2, 2]


def test_a_profile_along_one_axis_fills_the_others(file):
    y = Lattice((2, 3, 2)).positions[:, 1]
    assert_allclose(potential(box(2, 3, 2), file("y,potential", [0, 4], [0, 8])), 2 * y)
    assert_allclose(potential(box(2, 3, 2), file("y,potential", [1, 0, -1], [4, 2, 0])), 2 * y)
    assert_allclose(potential(box(3, 1, 1), file("z,potential", [0, 4], [0, 8])), [0, 2, 4])


def test_points_take_their_rows_or_the_profile(file):
    points = {"kind": "points", "x": [0.3, 2, 1.1], "y": [1, 0, 5]}
    field = file("y,x,potential", [5, 1, 0], [1.1, 0.3, 2], [7, 8, 9])
    assert list(potential(points, field)) == [8, 9, 7]
    assert_allclose(potential(points, file("x,potential", [0, 2], [0, 20])), [3, 20, 11])


def test_the_geometrys_own_file_needs_no_second_unit(file):
    field = file("x,y,potential (eV)", [9, 0, 4], [0, 7, 3], [1, 2, 3])
    points = {"kind": "points", "file": field["file"], "unit": "bohr"}
    assert list(potential(points, field, units=UNITS)) == [1, 2, 3]


def test_each_realization_has_the_profile_at_its_own_sites(file):
    sites = {"kind": "random", "count": 5, "box": [4, 4], "resample": True}
    field = file("x,potential", [0, 4], [0, 8])
    cells = fes.System(
        geometry=sites, potential=field, ensemble={"realizations": 3}, **IDEAL
    ).cells()
    assert cells["x"].nunique() == 15
    assert_allclose(cells["potential"], 2 * cells["x"])


@pytest.mark.parametrize("column", ["Boron", "boron (cm^-3)", 3])
def test_column_and_unit_choose_what_is_read(file, column):
    header = "depth,As (cm^-3),Boron (cm^-3)"
    field = file(header, [0, 20], [1, 1], [1e16, 1e18], column=column, unit="Å")
    assert_allclose(doping(box(3, 1, 1), field), [1e16, 1e17, 1e18])


def test_in_a_region_only_its_cells_must_be_covered(file):
    def found(*rows, **keys):
        field = {"kind": "regions", "values": {"bulk": file(*rows, [1, 3], **keys)}}
        return list(potential(box(5), field, regions={"bulk": {"x": [2, 5]}}))

    assert found("x,potential", [2, 4]) == [0, 0, 1, 2, 3]
    assert found("depth,potential", [0, 2], origin=2) == [0, 0, 1, 2, 3]
    with pytest.warns(fes.FesWarning, match="the depth counts from x = 0, but the field begins"):
        assert found("depth,potential", [0, 4]) == [0, 0, 2, 2.5, 3]


SCATTERED = np.array([[-1, -1], [3, -1], [-1, 3], [3, 3], [0.4, 0.7]])


@pytest.mark.parametrize(
    "geometry, table, expected, note",
    [
        (box(4), ("x,potential", [1, 2], [5, 6]), [5, 5, 6, 6], "2 of 4 cells lie outside"),
        (box(2, 2), ("x,y,potential", SCATTERED, SCATTERED @ [2, 1]), range(4), "not a full grid"),
        (box(2), ("x,potential", [0, 0.5, 1], [1, 9, 1]), [1, 1], "peak at x = 0.5 falls between"),
        (box(2, 2), ("depth,potential", [0, 2, 4], [0, 2, 4]), [0, 0, 1, 1], "taken along x"),
        (box(2), ("x,y,potential", grid([0, 2], [0, 1]), range(4)), [0, 1], "those at y = 0"),
        (box(3, spacing=5), ("x,potential", [3, 2, 1], [7, 8, 9]), [9, 8, 7], "times 5 they are"),
        (box(2, 2), ("x,y,potential", SCATTERED[1:], range(4)), range(4), "in their order"),
        (box(3), ("", [0, 4], [1, 9]), [1, 3, 5], "taken as position and value"),
        (box(2), ("x,potential", [np.nan, 1], [3, 4]), [3, 4], "line 2.* in their order"),
    ],
)
def test_a_doubtful_placement_gets_a_note(file, geometry, table, expected, note):
    with pytest.warns(fes.FesWarning, match=note):
        assert_allclose(potential(geometry, file(*table)), expected, atol=1e-12)


def test_an_assumed_length_gets_a_note_unless_the_cells_confirm_it(file):
    field = file("x,potential (eV)", [0, 2], [0, 2])
    assert list(potential(box(2, spacing=2), field, units=UNITS)) == [0, 2]
    with pytest.warns(fes.FesWarning, match="we took x in nm"):
        assert list(potential(box(3), field, units=UNITS)) == [0, 1, 2]


@pytest.mark.parametrize(
    "table, keys, message",
    [
        (("x,potential", [0, 5, 0], [1, 2, 3]), {}, "line 4: an earlier row has the same position"),
        (("x,potential", [0], [1]), {}, "all rows have the same position"),
        (("x,y,potential", [0, 1, 2], [0, 1, 2], [1, 2, 3]), {}, "on a slanted line"),
        (("x,dos", [0, 5], [1, 2]), {}, "no column named 'potential'"),
        (("x,a,b", [0, 5], [1, 2], [3, 4]), {}, "choose the values with 'column'"),
        (("x,a,b", [0, 5], [1, 2], [3, 4]), {"column": "c"}, "choose from 1 x, 2 a, 3 b"),
        (("potential", [0, 5]), {}, "2 values for 4 cells; .* or their positions"),
        (("potential", [0, 1, 2, 3]), {"origin": 1}, "has no column x"),
    ],
)
def test_refusals(file, table, keys, message):
    with pytest.raises(fes.InputError, match=message):
        potential(box(2, 2), file(*table, **keys))


@pytest.mark.parametrize("rows", ["0,\n1,\n2,", "#DIV/0!,5\n1,6\n2,7\n3,8", "n/a,5\n1,6"])
def test_a_damaged_profile_is_refused_with_its_line(tmp_path, rows):
    (tmp_path / "a.csv").write_text(f"Depth,Level\n{rows}\n")
    with pytest.raises(fes.InputError, match="a.csv, line 2"):
        potential(box(3), {"kind": "file", "file": tmp_path / "a.csv"})


def test_a_column_of_remarks_is_not_the_values(tmp_path):
    (tmp_path / "a.csv").write_text("Depth,Remark,Level\n0,top,1\n2,,5\n")
    assert list(potential(box(3), {"kind": "file", "file": tmp_path / "a.csv"})) == [1, 3, 5]


def test_a_record_of_an_earlier_release_takes_the_rows_in_their_order(file, tmp_path):
    file("x,potential", [2, 1, 0], [7, 8, 9])
    files = UserFiles()
    recorded = FileField.from_json(
        {"kind": "file", "file": vars(files.register(tmp_path / "field.csv"))}
    )
    assert list(recorded.cell_values("potential", Setting(files, Lattice((3,))))) == [7, 8, 9]


def test_a_run_interpolates_as_python_does_and_rebuilds(file, tmp_path, capsys):
    field = file("z (um),N (cm^-3)", [0.004, 0], [1e15, 1e19])
    study = {"units": UNITS, "geometry": box(5, 1, 1), "background": field, **IDEAL}
    study["temperatures"] = ["300 K"]
    results = run_directly(write_config(tmp_path, top={"standard_figures": False}, a=study))
    table = results / "a" / "cells.parquet"
    assert_allclose(fes.read_table(table)["background"], [1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
    assert main(["rebuild", str(table), "--into", str(tmp_path / "b")]) == 0
    assert "bit for bit" in capsys.readouterr().out


def test_the_potential_before_a_quench_is_judged_too(file):
    hopping = {
        "band": {"kind": "single_level"},
        "hopping": {"localization_length": 1, "range": 1.5},
    }
    geometry = box(6) | {"boundary": "open"}
    system = fes.System(geometry=geometry, **IDEAL | hopping, filling={"particles": 3})
    start = {"potential": file("x,potential", [0, 1, 2], [0, 1, 2])}
    with pytest.warns(fes.FesWarning, match="3 of 6 cells lie outside the profile"):
        system.table("relaxation", temperature=1, times=[1e4], start=start)
