"""A cache of solved states, so that several analyses of one state solve it only once."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

from fes_core.arrays import Array, batch_width

_MAX_BYTES = 100e6
_PAGE_OVERHEAD = 1000  # bytes
_LOCK = threading.Lock()  # threads may share a system


class SolutionCache:
    """The solver's unknowns u, stored by key and realization.

    A key must name all that the last digits of a state depend on; then no result depends on what
    was solved before. The realizations of one batch may need different keys, so `keys` maps each
    key to a mask of the realizations that use it. The least recently used states are dropped.
    """

    def __init__(self) -> None:
        # A page has the columns of one batch; NaN marks the columns that are not known.
        self._pages: OrderedDict[tuple[Hashable, int], Array] = OrderedDict()
        self._bytes = 0

    def load(self, keys: Mapping[Hashable, Array], realizations: Array, u: Array) -> None:
        """Copy the stored states into `u`, which has shape (cells, realizations) and holds NaN."""
        with _LOCK:
            for name, columns, places in _locate(keys, realizations, len(u)):
                if (page := self._pages.get(name)) is not None:
                    self._pages.move_to_end(name)
                    stored = places < page.shape[1]
                    u[:, columns[stored]] = page[:, places[stored]]

    def store(self, keys: Mapping[Hashable, Array], realizations: Array, u: Array) -> None:
        """Keep a copy of the columns of `u` that the masks of `keys` select."""
        with _LOCK:
            for name, columns, places in _locate(keys, realizations, len(u)):
                old = self._remove(name)
                if not old.size and np.array_equal(places, np.arange(len(realizations))):
                    page = u.copy()
                else:
                    page = np.full((len(u), max(old.shape[1], places.max() + 1)), np.nan)
                    page[:, : old.shape[1]] = old
                    page[:, places] = u[:, columns]
                self._pages[name] = page
                self._bytes += page.nbytes + _PAGE_OVERHEAD
            while self._bytes > _MAX_BYTES:
                self._remove(next(iter(self._pages)))

    def _remove(self, name: tuple[Hashable, int]) -> Array:
        """Take a page out of the cache and return it; an empty array if there is none."""
        if (page := self._pages.pop(name, None)) is None:
            return np.empty((1, 0))
        self._bytes -= page.nbytes + _PAGE_OVERHEAD
        return page


def _locate(
    keys: Mapping[Hashable, Array], realizations: Array, cells: int
) -> Iterator[tuple[tuple[Hashable, int], Array, Array]]:
    """Yield each page's name, the indices of its realizations, and their columns in the page."""
    pages, places = np.divmod(realizations, batch_width(cells))
    for key, mask in keys.items():
        for page in range(pages.min(), pages.max() + 1):
            if len(columns := np.flatnonzero(mask & (pages == page))):
                yield (key, page), columns, places[columns]
