"""The estimates know which states are glassy. Their sizes are for the benchmarks to check."""

import math

import pytest
from systems import SINGLE_LEVEL, constant, lattice
from tolerances import approx


def cost(**keys):
    return lattice([24, 24], constant(1), **keys)._system.solve_cost


def test_a_clean_glass_is_dear_below_its_mean_field_transition():
    found = cost(
        interaction={"kind": "coulomb", "kappa": 1}, band=SINGLE_LEVEL, background=constant(0.5)
    )
    assert found.glassy_below == approx(1.615542627 / 4)
    assert found.seconds([0.3], 100) > 5 * found.seconds([0.5], 100)


@pytest.mark.parametrize("v, below", [(0.2, 0), (0.3, math.inf)])
def test_a_flat_band_is_glassy_at_every_temperature_or_none(v, below):
    neighbours = {"kind": "table", "r": [0, 1, 1.1], "v": [0, v, 0]}
    assert cost(interaction=neighbours).glassy_below == below


def test_close_temperatures_cost_less_than_far_ones():
    assert cost().seconds([1, 1.1, 1.2], 100) < 0.7 * cost().seconds([1, 10, 100], 100)
