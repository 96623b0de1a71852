"""A table of what is read off each state of a sweep."""

from collections.abc import Callable, Sequence

import numpy as np

from fes_core.arrays import Columns, stack_rows
from fes_core.model.samples import Samples
from fes_core.solve.equilibrium import Equilibrium, batches, sweep


def state_table(
    samples: Samples,
    temperatures: Sequence[float],
    rows: Columns,
    read: Callable[[Equilibrium], Columns],
) -> Columns:
    """Rows in rising order of realization and temperature, and then as in `rows`.

    `rows` is the one column that tells a state's rows apart. `read` gives arrays that broadcast
    to (rows, samples).
    """
    ((label, values),), rising, parts = rows.items(), sorted(set(temperatures)), []
    for batch in batches(samples):
        found = [read(state) for state in sweep(batch, rising[::-1])][::-1]
        shape = (len(values), len(batch.realizations))
        parts.append(
            {
                name: np.stack([np.broadcast_to(one[name], shape).T for one in found], 1).ravel()
                for name in found[0]
            }
        )
    axes = np.meshgrid(samples.realizations, np.array(rising, dtype=float), values, indexing="ij")
    names = ("realization", "temperature", label)
    return dict(zip(names, map(np.ravel, axes), strict=True)) | stack_rows(parts)
