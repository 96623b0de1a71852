"""One number of each hopping example is known. hopping_validity.yaml is itself such a check."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_known_numbers import example
from tolerances import approx

import fes_core as fes
from fes_core.figures.conductivity import pasveer_mobility


@pytest.mark.notes("longer hops count")
@pytest.mark.slow
def test_a_long_cold_ring_has_the_harmonic_mean_of_its_bonds():
    """G ∝ σ_ξ σ_η, and ⟨1/σ⟩ = ln(3)/2 for σ uniform on [1, 3]."""
    keys = {"geometry": {"shape": [5000]}, "ensemble": {"realizations": 4}}
    even, rough = (
        example("hopping_ring", "ring", dos={"width": width}, **keys).conductivity(0.01, True)
        for width in (0, 2)
    )
    assert even["conductivity_mean"][0] == approx(np.pi**2 / 3 * 4 * 0.01 / np.e**2)
    ratio = rough["conductivity_mean"][0] / even["conductivity_mean"][0]
    assert ratio == approx(np.log(3) ** -2, abs=0.015)


def test_the_polymer_has_pasveers_mobility_and_its_figure_shows_his():
    table = example("organic", "polymer", ensemble={"realizations": 1}).conductivity("300 K")
    fitted = 1e20 * 1.6e-9**2 / 0.1 * pasveer_mobility(0.1 / 0.025852, 1e24 * 1.6e-9**3)
    assert 0.5 < table["mobility"][0] / fitted < 2
    (line,) = (line for line in fes.plot(table).axes[1].lines if "Pasveer" in line.get_label())
    assert_allclose(line.get_ydata(), fitted, 1e-4)


def test_the_hot_glass_conducts_as_a_half_filled_lattice():
    offsets = np.indices((41, 41)).reshape(2, -1) - 20
    diffusion = 0.5 * offsets[0] ** 2 @ np.exp(-2 * np.hypot(*offsets))
    table = example("hopping_glass", "efros", ensemble={"realizations": 1}).conductivity(1e4)
    assert table["conductivity"][0] == approx(0.25 * diffusion / 1e4, rel=2e-3)
