"""Polynomials, the coarse rule and running sums, against plain quadrature of every row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from systems import lattice, power

from fes_core.model.bands.partial_integrals import make_integrator
from fes_core.model.bands.power import PowerBand
from fes_core.model.bands.statistics import BOSE, FERMI
from fes_core.model.bands.table import TableBand


def plain(band):
    band.grid = lambda temperature, statistics: None
    return band


def random_table(rng):
    """Uneven rows, weights over many decades, and gaps."""
    rows = rng.choice([5, 40, 600])
    energy = np.cumsum(rng.uniform(0.1, 1, rows)) * 20 / rows
    weight = rng.random(rows) ** rng.choice([1, 30])
    weight[1:-1] *= np.sin(rng.uniform(0.2, 2) * energy[1:-1]) > rng.uniform(-1.5, 0.5)
    return energy, weight


def random_fields(rng, statistics, temperature, width):
    if statistics == BOSE:
        return -temperature * 10 ** np.r_[rng.uniform(-3, 2.7, 20), rng.uniform(-25, -3, 5)]
    beyond = temperature * rng.uniform(-1, 1, 30) * rng.choice([5, 500], 30)
    return np.r_[width * rng.random(30), beyond + rng.choice([0, width], 30)]


def compare(band, exact, field, temperature, statistics):
    """Beyond 2e-12, a value may be off by what the rounding of h does to it."""
    found, wanted = (
        np.array(
            [
                *b.occupation(field, temperature, statistics),
                *b.thermal(field, temperature, statistics),
            ]
        )
        for b in (band, exact)
    )
    scale = abs(wanted) + 1e-280
    scale[4] += wanted[1] * (statistics == FERMI)  # a changes sign
    allowed = 2e-12 + 2e-15 * np.minimum(abs(field) / temperature, band.width / temperature + 760)
    assert (abs(found - wanted) / scale / np.minimum(allowed, 4e-11)).max() < 1


@pytest.mark.parametrize("statistics", [FERMI, BOSE])
@pytest.mark.parametrize("seed", range(16))
def test_tables(seed, statistics):
    rng = np.random.default_rng(seed)
    table, temperature = random_table(rng), 10 ** rng.uniform(-3, 2.5)
    band = TableBand(*table)
    field = random_fields(rng, statistics, temperature, band.width)
    compare(band, plain(TableBand(*table)), field, temperature, statistics)


@pytest.mark.parametrize("statistics", [FERMI, BOSE])
@pytest.mark.parametrize("exponent", [-0.97, -0.5, 0.5, 2, 12])
def test_power_laws(exponent, statistics):
    rng, band = np.random.default_rng(0), PowerBand(exponent)
    for temperature in (1e-22, 1e-4, 0.03, 1e3):
        field = random_fields(rng, statistics, temperature, 1)
        compare(band, plain(PowerBand(exponent)), field, temperature, statistics)


def test_carriers_keep_their_digits_across_the_gap_of_a_long_table():
    energy = np.linspace(0, 3, 3001)
    table = energy, np.sqrt(np.maximum(abs(energy - 1.5) - 0.5, 0))
    field = np.linspace(1.02, 1.98, 60)
    found = TableBand(*table).counted_from(1.5).carriers(field, 0.004, FERMI)
    exact = plain(TableBand(*table).counted_from(1.5)).carriers(field, 0.004, FERMI)
    assert not found.filled.any() and abs(found.excited).min() < 1e-50
    assert_allclose(found.excited, exact.excited, 1e-12)


@pytest.mark.parametrize("statistics", [FERMI, BOSE])
@pytest.mark.parametrize("seed", range(8))
def test_running_sums(seed, statistics):
    rng = np.random.default_rng(seed)
    band = TableBand(*random_table(rng)) if seed % 2 else PowerBand(rng.uniform(-0.9, 3))
    temperature = 10 ** rng.uniform(-5, 1)
    field = random_fields(rng, statistics, temperature, 10)[::5, None]
    limit = np.maximum(field, 0) + temperature * rng.normal(size=9) * 10 ** rng.uniform(-3, 3, 9)
    sums, arguments = (
        make_integrator(band, field, temperature, statistics),
        (field, temperature, statistics, limit),
    )
    assert_allclose(sums.number(limit), band.number_below(*arguments), 1e-12, 1e-290)
    assert_allclose(sums.energy(limit), band.energy_below(*arguments), 1e-12, 1e-290)


@pytest.mark.parametrize("statistics", ["fermi", "bose"])
@pytest.mark.parametrize("shape", ["power", "table"])
def test_a_realization_has_the_same_bits_whatever_else_was_solved(shape, statistics):
    energy = np.linspace(0, 20, 500)
    table = {"kind": "table", "energy": energy, "weight": 2 + np.sin(3 * energy)}
    keys = {"band": power(-0.3) if shape == "power" else table, "statistics": statistics}
    alone, many = (lattice([6], ensemble={"realizations": n}, **keys) for n in (1, 20))
    many.thermodynamics(0.2)
    assert many.thermodynamics([0.2, 1]).iloc[:2].equals(alone.thermodynamics([0.2, 1]))
