"""Monte Carlo with a background and periodic images, against enumeration and against FES."""

import itertools

import numpy as np
import pytest
from systems import SINGLE_LEVEL, constant, lattice, values
from tolerances import approx

import fes_core as fes
from fes_core.model.geometry import Points
from fes_core.model.interactions.coupling import couple
from fes_core.model.interactions.kernel import Coulomb

pytestmark = pytest.mark.filterwarnings("ignore:.*may not be the only one")


def test_at_scale_one_it_is_the_efros_model():
    rng, temperature = np.random.default_rng(1), 0.3
    positions, potential = rng.uniform(0, 3, (8, 2)), rng.uniform(-1, 1, 8)
    x, y = positions.T
    found = (
        fes.System(
            geometry={"kind": "points", "x": x, "y": y, "boundary": "periodic", "box": [3, 3]},
            interaction={"kind": "coulomb", "kappa": 0.3},
            band=SINGLE_LEVEL,
            potential=values(potential),
            background=constant(0.5),
        )
        .monte_carlo(temperature, 1, 40_000)
        .iloc[0]
    )
    matrix = couple(Points(positions, 3 * np.eye(2), True), Coulomb(0.3, 0)).matrix()
    filled = np.array([n for n in itertools.product((0, 1), repeat=8) if sum(n) == 4])
    energies = filled @ potential + np.einsum("si,ij,sj->s", filled - 0.5, matrix, filled - 0.5) / 2
    exact = np.average(energies, weights=np.exp(-energies / temperature)) / 4
    assert abs(found["energy"] - exact) < 4 * found["energy_error"] < 0.005


@pytest.mark.parametrize(
    "keys",
    [
        {"band": SINGLE_LEVEL},
        {
            "band": {"kind": "table", "energy": [-1, 0, 1], "weight": [1, 0.2, 1]},
            "filling": {"fermi_energy": 0},
        },
    ],
    ids=["sites", "neutral sea"],
)
def test_a_charged_system_tends_to_fes(keys):
    step = {"kind": "step", "left": 0.1, "right": 0.4}
    coulomb = {"kind": "coulomb", "kappa": 1, "onsite": 2}
    system = lattice([4, 2], constant(1), interaction=coulomb, background=step, **keys)
    table = system.monte_carlo(0.5, [10, 40], 5000)
    coarse, fine = table["energy"] - table["energy_fes"]
    assert fine == approx(coarse / 4, abs=0.003) and abs(fine) < 0.03
