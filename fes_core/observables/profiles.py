"""What each cell of a solved sample holds."""

from collections.abc import Sequence

import numpy as np

from fes_core.arrays import Columns
from fes_core.model.bands.band import BOSE
from fes_core.model.samples import Samples
from fes_core.observables.averages import Averaging
from fes_core.observables.states import state_table
from fes_core.solve.equilibrium import Equilibrium

MEAN_PROFILES = Averaging(by=("temperature", "cell"))


def profiles(samples: Samples, temperatures: Sequence[float]) -> Columns:
    """One row for each realization, temperature and cell."""
    return state_table(samples, temperatures, {"cell": np.arange(len(samples.dos))}, _in_cells)


def _in_cells(state: Equilibrium) -> Columns:
    """N_ξ; the net charge N − B, less any neutral sea; and the field of that charge."""
    values = {
        "particles": state.cell_particles,
        "unique": state.unique,
        "hartree": state.hartree,
        "excess": state.excess,
        "chemical_potential": state.chemical_potential,
    }
    return values | ({"condensate": state.condensate} if state.samples.sign == BOSE else {})
