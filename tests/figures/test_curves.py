"""All figures draw errors, and mark uncertain points, in the same way."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from fes_core.figures.curves import draw_curve, plot_quantity
from fes_core.figures.datasets import Dataset
from fes_core.figures.drawing import explain_marks


@pytest.mark.parametrize("count, marker, pieces", [(24, "o", 24), (25, "", 1)])
def test_few_points_have_error_bars_and_many_have_a_band(count, marker, pieces):
    ax, x = Figure().subplots(), np.arange(count)
    line = draw_curve(ax, x, 2.0 * x, np.full(count, 0.5))
    paths = ax.collections[0].get_paths()
    assert line.get_marker() == marker and len(paths) == pieces
    x, y = np.concatenate([path.vertices for path in paths]).T
    assert_allclose(abs(y - 2 * x), 0.5)


def test_monte_carlo_is_marked_by_its_equilibration_and_fes_by_its_uniqueness():
    rows = {"temperature": [3, 2, 1], "energy": [6, 5, 4], "energy_fes": [9, 8, 7]}
    rows |= {"equilibrated": [True, True, False], "unique": [True, False, True]}
    data = Dataset({name: np.array(x) for name, x in rows.items()}, {"energy": "$U$"}, {})
    for suffix, point, meaning in (
        ("", [1, 4], "○ not equilibrated"),
        ("_fes", [2, 8], "× the minimum may not be unique"),
    ):
        ax = Figure().subplots()
        plot_quantity(ax, [data.restyled("", suffix)], "temperature", "energy")
        assert ax.collections[0].get_offsets().tolist() == [point]
        assert explain_marks([ax]) == [meaning]


def test_a_table_is_split_into_evenly_chosen_curves_and_says_so():
    data, notes = Dataset({"temperature": np.tile([5.0, 4, 3, 2, 1], 2)}, {}, {}), []
    curves = data.split(["temperature"], 3, notes)
    assert [curve.name for curve in curves] == ["$T$ = 1", "$T$ = 3", "$T$ = 5"]
    assert notes == ["3 of 5 lines"] and len({curve.style["color"] for curve in curves}) == 3
