"""What a standard figure cannot tell from its tables, but needs to know of the system."""

import math
from typing import Any

import numpy as np

Parameters = dict[str, Any]


def figure_parameters(system: Parameters) -> Parameters:
    """From the sections that a solve depends on."""
    geometry, interaction = system["geometry"], system["interaction"]
    shown = {
        "lattice": geometry["kind"] == "lattice",
        "statistics": system["statistics"],
        "fixed_mu": "chemical_potential" in system["filling"],
    }
    if "shape" in geometry:
        dimension = len(geometry["shape"])
        volume = 0 if 1 in geometry["shape"] else geometry.get("spacing", 1) ** dimension
    else:
        dimension = len(vectors := geometry.get("vectors", []))
        volume = dimension and abs(float(np.linalg.det(vectors))) / geometry["count"]
    is_glass = interaction["kind"] == "coulomb" and system["band"]["kind"] == "single_level"
    if is_glass and volume and dimension > 1 and interaction["kappa"] > 0:
        # Efros and Shklovskii: (d/π) |e|^{d−1}/κ^d levels in a unit of volume and of energy.
        factor = dimension / math.pi * volume / interaction["kappa"] ** dimension
        shown["coulomb_gap"] = {"factor": factor, "power": dimension - 1}
    return shown
