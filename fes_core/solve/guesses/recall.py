"""The states of a sweep that an earlier one has solved."""

from hashlib import blake2b

import numpy as np

from fes_core.arrays import Array
from fes_core.model.samples import Samples


class Recall:
    """The last digits of a convex problem's state depend on the path of temperatures that gave its
    guess. It is recalled only for the same path, so no result depends on what was solved before.
    """

    def __init__(self, samples: Samples) -> None:
        self._cache, self._names = samples.cache, samples.realizations
        self._shape, self._path = (samples.interaction.cells, len(self._names)), b""

    def known(self, temperature: float, has_guess: bool, convex: Array) -> Array:
        """u at the sweep's next temperature; NaN where it is not known."""
        self._path = blake2b(np.float64(temperature).tobytes() + self._path * has_guess).digest()
        self._keys = (self._path, convex), (temperature, ~convex)
        u = np.full(self._shape, np.nan)
        for key, chosen in self._keys:
            kept = self._cache.recall(key, self._names[chosen], len(u)) if self._cache else None
            if kept is not None:
                u[:, chosen] = kept
        return u

    def keep(self, u: Array, new: Array) -> None:
        for key, chosen in self._keys:
            if self._cache and (kept := chosen & new).any():
                self._cache.keep(key, self._names[kept], u if kept.all() else u[:, kept])
