"""Systems in which particles hop."""

from systems import SINGLE_LEVEL, constant

import fes_core as fes

NONE = {"kind": "none"}
SOFT = {"kind": "screened", "kappa": 0.5, "screening_length": 1, "onsite": 1.5}
GAPPED = {"kind": "table", "energy": [0, 1, 1.2, 2.2, 2.4, 4], "weight": [1, 2, 0, 0, 1, 0.5]}
NEAREST = {"localization_length": 2, "range": 1}  # so ν = 1/e


def rough(width):
    return {"kind": "uniform", "mean": 0, "width": width}


def lattice_keys(shape, **keys):
    geometry = {"kind": "lattice", "shape": shape}
    return {"geometry": geometry, "interaction": NONE, "hopping": NEAREST} | keys


def hopper(shape, **keys):
    return fes.System(**lattice_keys(shape, **keys))


def glass_keys(side, **keys):
    """The Efros model."""
    model = {
        "interaction": {"kind": "coulomb", "kappa": 1},
        "band": SINGLE_LEVEL,
        "potential": rough(2),
        "background": constant(0.5),
        "hopping": {"localization_length": 1, "range": 3},
    }
    return lattice_keys([side, side], **model | keys)
