"""A standard figure shows all of its table, marks uncertain points, and fits its page."""

import json

import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from planned import Planned
from running import ring, write_config
from systems import UNITS, constant, cut_off, lattice, values

import fes_core as fes
from fes_core.pipeline.planning.plan import load_plan
from fes_core.pipeline.provenance.record import read_record


def pair(matrix, temperature, **keys):
    asked = {"temperatures": [temperature]}
    return (
        asked
        | keys
        | {
            "geometry": {"kind": "cells", "count": 2},
            "interaction": {"kind": "matrix", "values": matrix},
            "dos": values([1, 1]),
            "profiles": asked,
            "spectra": asked,
        }
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    simulated = {"temperatures": [0.2], "scales": [2], "sweeps": 250}
    return Planned(
        write_config(
            tmp_path_factory.mktemp("figures"),
            wells=pair([[0, 3], [3, 0]], 0.2, monte_carlo=simulated),
            cold=pair([[1, 1], [1, 1]], 0.02, statistics="bose"),
            other=ring(),
            top={"compare": {"all": ["gate", "other"]}},
            gate=ring(
                filling={"chemical_potential": 3},
                scan={"interaction.screening_length": [1, 3, float("inf")]},
            ),
        )
    )


def words_in(results, study, figure):
    return [text.get_text() for text in results.figure(study, figure).findobj(Text)]


@pytest.mark.parametrize("figure", ["thermodynamics", "profiles", "spectra", "validity"])
def test_a_minimum_that_may_not_be_unique_is_marked(results, figure):
    assert "may not be unique" in " ".join(words_in(results, "wells", figure))


def test_absent_spectra_say_why(results):
    assert "no spectrum exists" in words_in(results, "wells", "spectra")
    assert "unresolved at some energies" in words_in(results, "cold", "spectra")


def test_bosons_are_shown_in_the_bose_formulation(results):
    assert "population $n^{(-)}$" in words_in(results, "cold", "spectra")


@pytest.mark.notes("the minimum image cuts off")
def test_a_scan_reaches_the_unscreened_limit_and_shows_n_at_fixed_mu(results):
    words = words_in(results, "gate", "scan")
    assert "∞" in words and "$N$" in words and "unique" not in " ".join(words)
    path = results.folder / "gate" / "scan.parquet"
    last = fes.read_table(path).iloc[-1]
    keys = {"filling": {"chemical_potential": 3}, "ensemble": {"realizations": 5, "seed": 1}}
    bare = lattice([6], interaction={"kind": "screened", "onsite": 2}, **keys).ensemble(1)
    assert last["interaction.screening_length"] == np.inf
    assert_allclose(last["particles_mean"], bare["particles_mean"], 1e-13)
    assert "Infinity" not in json.dumps(read_record(path))


def test_a_comparison_has_a_curve_for_each_study_and_point(results):
    words = words_in(results, "", "all")
    assert "other" in words and "gate: screening length = ∞" in words


@pytest.mark.parametrize(
    "compare, message",
    [
        ({"both": ["a", "c"]}, "compare.both: there is no study 'c'"),
        ({"both": ["a", "b"]}, "different 'units'"),
        ({"figure2": ["a"]}, "already in use"),
        ({"../up": ["a"]}, "not a safe figure name"),
    ],
)
def test_bad_comparisons(tmp_path, compare, message):
    studies = {"a": ring(), "b": ring(units=UNITS, temperatures=["1 K"])}
    with pytest.raises(fes.InputError, match=message):
        load_plan(write_config(tmp_path, top={"compare": compare}, **studies))


def cloud(count):
    geometry = {"kind": "random", "count": count, "box": [1234.5, 2345.6, 999]}
    potential = {"kind": "linear", "gradient": 1e-3}
    return fes.System(geometry=geometry, interaction={"kind": "none"}, potential=potential)


def test_a_small_cloud_is_shown_whole_and_a_large_one_says_what_is_left_out():
    small, large = (fes.plot(cloud(count).profiles([0.123456, 2])) for count in (60, 4000))
    assert len(small.axes[0].collections[0].get_array()) == 60
    assert " of 4,000 points" in large.axes[0].get_title("left")
    assert cut_off(small) == cut_off(large) == []


@pytest.mark.notes("the minimum image cuts off")
def test_views_share_their_colours_and_rounding_is_no_pattern():
    figure = fes.plot(lattice([9, 7, 5], constant(1), "open").profiles(1))
    first, second = (ax.images[0] for ax in [ax for ax in figure.axes if ax.images][:2])
    assert first.norm is second.norm and cut_off(figure) == []
    figure = fes.plot(lattice([9, 9, 9], constant(1)).profiles(1))
    assert np.ptp(figure.axes[0].get_ylim()) > 0.05 and not any(ax.images for ax in figure.axes)


@pytest.mark.notes("the minimum image cuts off")
def test_a_step_is_cut_along_its_axis_and_shows_its_local_energy():
    step = values(np.broadcast_to(np.where(np.arange(12) < 6, 1.0, 0.5), (3, 12)))
    system = lattice([3, 12], step)
    profile, figure = system.profiles(1), fes.plot(system.profiles(1))
    bending = figure.axes[-1]
    assert bending.get_xlabel() == "y" and "local energy" in bending.get_ylabel()
    assert_allclose(
        bending.lines[0].get_ydata(), (profile["hartree"] - profile["chemical_potential"])[:12]
    )
