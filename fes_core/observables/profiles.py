"""What each cell of a solved sample holds."""

from collections.abc import Sequence

import numpy as np

from fes_core.arrays import Columns, stack_rows
from fes_core.model.bands.band import BOSE
from fes_core.model.samples import Samples
from fes_core.solve.equilibrium import Equilibrium, batches, sweep


def profiles(samples: Samples, temperatures: Sequence[float]) -> Columns:
    """One row for each realization, temperature and cell."""
    rising, parts = sorted(set(temperatures)), []
    for batch in batches(samples):
        rows = [cell_values(state) for state in sweep(batch, rising[::-1])][::-1]
        parts.append({name: np.stack([row[name].T for row in rows], 1).ravel() for name in rows[0]})
    axes = (samples.realizations, np.array(rising, dtype=float), np.arange(len(samples.dos)))
    realization, temperature, cell = (x.ravel() for x in np.meshgrid(*axes, indexing="ij"))
    labels = {"realization": realization, "temperature": temperature, "cell": cell}
    return labels | stack_rows(parts)


def cell_values(state: Equilibrium) -> Columns:
    """N_ξ, the net charge N − B less any neutral sea, and its field; each as (cells, samples)."""
    values = {
        "particles": state.cell_particles,
        "unique": np.broadcast_to(state.unique, state.problem.shape),
        "hartree": state.hartree,
        "excess": state.excess,
    }
    return values | ({"condensate": state.condensate} if state.samples.sign == BOSE else {})
