"""Band integrals against mpmath, and the states that a band forbids."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import BUMPY_BAND, TYPE1, cells, power, state, totals
from tolerances import approx

import fes_core as fes
from fes_core.model.bands.flat import FlatBand
from fes_core.model.bands.power import PowerBand
from fes_core.model.bands.statistics import BOSE, FERMI
from fes_core.model.bands.table import TableBand

GAPPED = {"kind": "table", "energy": [0, 1, 1.001, 1.999, 2, 3], "weight": [1, 1, 0, 0, 1, 1]}
FIELDS = [(FERMI, y) for y in (-60, -3, 0, 0.7, 1.3, 8, 47, 3000)]
FIELDS += [(BOSE, y) for y in (-60, -2, -0.5, -1e-3, -1e-12)]
SIGNS = {FERMI: 1, BOSE: -1}


def integrals(band, y, temperature, statistics):
    at = np.array([y * temperature]), temperature, statistics
    return np.ravel([*band.occupation(*at), *band.thermal(*at)[:2]])


@pytest.mark.parametrize("exponent", [-0.9, -0.5, 0, 0.5, 1, 6.5])
@pytest.mark.slow
def test_power_bands_match_polylogarithms(exponent):
    band, t = PowerBand(exponent) if exponent else FlatBand(), 0.3
    for statistics, y in FIELDS:
        sign = SIGNS[statistics]
        with mpmath.workdps(50):
            p = mpmath.mpf(exponent)
            low, mid, top = (
                -sign * mpmath.gamma(p + 1) * mpmath.polylog(p + k, -sign * mpmath.exp(y)).real
                for k in range(3)
            )
            expected = [
                t ** (p + 1) * mid,
                t**p * low,
                t ** (p + 2) * (p + 1) * top,
                t ** (p + 1) * ((p + 2) * top - y * mid),
            ]
        assert_allclose(integrals(band, y, t, statistics), np.array(expected, dtype=float), 1e-11)


@pytest.mark.parametrize("shape", [BUMPY_BAND, GAPPED], ids=["bumpy", "gapped"])
@pytest.mark.parametrize(
    "statistics, field, temperature",
    [
        (FERMI, 0.9, 0.01),
        (FERMI, 1.5, 0.01),
        (FERMI, -1, 0.05),
        (FERMI, 4, 0.1),
        (FERMI, 1, 50),
        (BOSE, -1e-3, 0.3),
    ],
)
def test_table_bands_match_quadrature(shape, statistics, field, temperature):
    rows, weights = np.array(shape["energy"], float), np.array(shape["weight"], float)
    edges = np.union1d(np.union1d(rows, np.linspace(0, 3, 601)), np.geomspace(1e-5, 0.01, 20))
    x, w = np.polynomial.legendre.leggauss(20)
    energy = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + x) / 2).ravel()
    states = (np.diff(edges)[:, None] * w / 2).ravel() * np.interp(energy, rows, weights)
    z, sign = (energy - field) / temperature, SIGNS[statistics]
    f, holes = 1 / (np.exp(z) + sign), 1 / (1 + sign * np.exp(-z))
    entropy = (
        f * np.logaddexp(0, z) + holes * np.logaddexp(0, -z)
        if statistics == FERMI
        else z * f + np.log1p(f)
    )
    expected = [states @ term for term in (f, f * holes / temperature, energy * f, entropy)]
    assert_allclose(
        integrals(TableBand(rows, weights), field / temperature, temperature, statistics),
        expected,
        1e-10,
    )


@pytest.mark.parametrize("statistics", ["fermi", "bose"])
@pytest.mark.parametrize("rows", [2, 400])
def test_a_wide_flat_table_is_the_flat_band(statistics, rows):
    table = {"kind": "table", "energy": np.linspace(0, 80, rows), "weight": np.ones(rows)}
    found, flat = (
        totals(cells(TYPE1, [0.5, 1], statistics=statistics, band=band), [1e-3, 0.4, 2])
        for band in (table, {"kind": "flat"})
    )
    assert_allclose(found, flat, 1e-10)


@pytest.mark.parametrize(
    "band, weight",
    [(power(0.5), 1), (power(-0.5), 1), (BUMPY_BAND | {"energy": [0, 0.4, 0.8, 1.2, 3]}, 1.1)],
)
@pytest.mark.parametrize("temperature", [1e-8, 1e-13, 1e-30])
def test_sommerfelds_law_at_any_low_temperature(band, weight, temperature):
    found = state(cells(None, [1], band=band), temperature)[["entropy", "heat_capacity"]]
    assert_allclose(found.astype(float), np.pi**2 / 3 * weight * temperature, 1e-10)


def test_a_narrow_band_keeps_the_digits_of_its_tiny_heat_capacity():
    box = {"kind": "table", "energy": [0, 1], "weight": [1, 1]}
    with pytest.warns(fes.FesWarning, match="all but empty"):
        found = state(cells(None, [1], band=box, filling={"particles": 1e-14}), 1e4)
    # Classical particles on [0, 1]: C/N = 1 − (x/sinh x)² with x = 1/2T.
    assert found["heat_capacity"] / 1e-14 == approx(1e-8 / 12 - 1e-16 / 240, rel=1e-9, abs=0)


def test_a_band_that_starts_higher_is_a_potential():
    raised = BUMPY_BAND | {"energy": np.add(BUMPY_BAND["energy"], 2)}
    potential = {"kind": "constant", "value": 2}
    assert_allclose(
        totals(cells(TYPE1, [0.5, 1], band=raised, filling={"fermi_energy": 3}), 0.3),
        totals(cells(TYPE1, [0.5, 1], band=BUMPY_BAND, potential=potential), 0.3),
        1e-12,
    )


def test_bosons_at_too_high_a_chemical_potential():
    system = cells([[0, 1], [1, 0]], [1, 1], statistics="bose", filling={"chemical_potential": 0.1})
    with pytest.raises(fes.SolveError, match="has no minimum"):
        system.thermodynamics(1)


@pytest.mark.parametrize("filling", [{"particles": 6}, {"fermi_energy": 3}])
def test_overfilled_band(filling):
    with pytest.raises(fes.InputError, match="overfilled"):
        cells(TYPE1, [0.5, 1], band=BUMPY_BAND, filling=filling)
