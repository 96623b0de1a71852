"""The density of single-particle energies, counted from μ: what tunnelling measures."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fes_core.arrays import Array, Columns, total
from fes_core.model.samples import Samples
from fes_core.observables.averages import Averaging
from fes_core.observables.states import state_table
from fes_core.solve.equilibrium import Equilibrium

MEAN_LEVEL_DENSITY = Averaging(by=("temperature", "energy"))


def level_density(
    samples: Samples, temperatures: Sequence[float], edges: Sequence[float]
) -> Columns:
    """One row for each realization, temperature and bin, whose `energy` is its centre."""
    bins = np.array(edges, dtype=float)
    rows = {"energy": (bins[1:] + bins[:-1]) / 2}
    return state_table(samples, temperatures, rows, partial(_in_bins, edges=bins))


def _in_bins(state: Equilibrium, edges: Array) -> Columns:
    """Σ_ξ dos_ξ [G(e₂ + h_ξ) − G(e₁ + h_ξ)] / (cells × (e₂ − e₁)), with G = ∫ g."""
    dos, band = state.gas.dos, state.gas.band
    field = state.problem.where_present(state.point.response.field)
    below, counts = band.states_below(edges[0] + field), []
    for edge in edges[1:]:
        lower, below = below, band.states_below(edge + field)
        counts.append(total(dos * (below - lower)))
    return {"density": counts / (len(dos) * np.diff(edges)[:, None]), "unique": state.unique}
