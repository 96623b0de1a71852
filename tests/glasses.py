"""Coulomb glasses, and every state of a small one."""

import itertools

import numpy as np
from systems import SINGLE_LEVEL

import fes_core as fes
from fes_core.model.geometry import Points
from fes_core.model.interactions.coupling import couple
from fes_core.model.interactions.kernel import Coulomb

EFROS = {
    "interaction": {"kind": "coulomb", "kappa": 1},
    "band": SINGLE_LEVEL,
    "potential": {"kind": "uniform", "mean": 0, "width": 2},
    "background": 0.5,
}
SQUARE = {"kind": "lattice", "shape": [4, 4]}
SCATTERED = {"kind": "random", "count": 14, "box": [4, 4], "min_distance": 0.3, "resample": True}


def glass(geometry=SQUARE, realizations=1, seed=1, **keys):
    ensemble = {"realizations": realizations, "seed": seed}
    return fes.System(geometry=geometry, ensemble=ensemble, **EFROS | keys)


def hamiltonian(system, realization, side=4):
    """Each site's energy, and V, from the public tables."""
    positions = system.geometry(realization)[["x", "y"]].to_numpy()
    matrix = couple(Points(positions, side * np.eye(2), True), Coulomb(1, 0)).matrix()
    return system.cells().query(f"realization == {realization}")["potential"].to_numpy(), matrix


def every_state(potential, matrix, particles=None):
    """The states, and E = Σ ε n + ½ (n − ½) V (n − ½) of each."""
    states = np.array(list(itertools.product((0.0, 1.0), repeat=len(potential))))
    if particles is not None:
        states = states[states.sum(axis=1) == particles]
    return states, states @ potential + ((states - 0.5) @ matrix * (states - 0.5)).sum(axis=1) / 2
