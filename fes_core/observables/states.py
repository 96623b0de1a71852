"""This module tabulates observables over the states of a temperature sweep."""

from collections.abc import Callable, Sequence

import numpy as np

from fes_core.arrays import Array, Columns, stack_rows
from fes_core.model.samples import Samples
from fes_core.solve.equilibrium import Equilibrium, batches, sweep


def state_table(
    samples: Samples,
    temperatures: Sequence[float],
    read: Callable[[Equilibrium], Columns],
    **rows: Array,
) -> Columns:
    """Solve the samples at every temperature, and tabulate what `read` returns for each state.

    If a state has several rows, `rows` is the column that labels them, such as `cell=...`. `read`
    returns arrays that broadcast to (rows, samples). The table is sorted by realization, then by
    rising temperature, and then in the order of `rows`.
    """
    ascending = np.unique(np.array(temperatures, dtype=float))
    parts = []
    for batch in batches(samples):
        found = [read(state) for state in sweep(batch, ascending[::-1].tolist())][::-1]
        shape = (*map(len, rows.values()), len(batch.realizations))
        columns = {name: [np.broadcast_to(x[name], shape).T for x in found] for name in found[0]}
        parts.append({name: np.stack(arrays, 1).ravel() for name, arrays in columns.items()})
    labels = {"realization": samples.realizations, "temperature": ascending} | rows
    axes = np.meshgrid(*labels.values(), indexing="ij")
    return dict(zip(labels, map(np.ravel, axes), strict=True)) | stack_rows(parts)
