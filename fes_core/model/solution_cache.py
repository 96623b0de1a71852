"""Solved states, kept so that each reading of one need not solve it again."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator

import numpy as np

from fes_core.arrays import Array, batch_width

_MOST_BYTES = 100e6
_PAGE_OVERHEAD = 1000
_LOCK = threading.Lock()  # threads may share a system


class SolutionCache:
    """A column of numbers for each key and realization. The least recently used are forgotten."""

    def __init__(self) -> None:
        # A page has the columns of one batch; NaN marks those that are not known.
        self._pages: OrderedDict[tuple[Hashable, int], Array] = OrderedDict()
        self._bytes = 0

    def recall(self, key: Hashable, realizations: Array, cells: int) -> Array | None:
        """An array (cells, realizations), with NaN for those that are not known; or None."""
        columns = None
        with _LOCK:
            for number, wanted, places in _places(realizations, cells):
                if (page := self._pages.get((key, number))) is not None:
                    self._pages.move_to_end((key, number))
                    if columns is None:
                        columns = np.full((cells, len(realizations)), np.nan)
                    there = places < page.shape[1]
                    columns[:, wanted[there]] = page[:, places[there]]
        return columns

    def keep(self, key: Hashable, realizations: Array, columns: Array) -> None:
        with _LOCK:
            for number, given, places in _places(realizations, len(columns)):
                old = self._forget((key, number))
                if not old.size and np.array_equal(places, np.arange(len(realizations))):
                    page = columns.copy()
                else:
                    page = np.full((len(columns), max(old.shape[1], places.max() + 1)), np.nan)
                    page[:, : old.shape[1]], page[:, places] = old, columns[:, given]
                self._pages[key, number] = page
                self._bytes += page.nbytes + _PAGE_OVERHEAD
            while self._bytes > _MOST_BYTES:
                self._forget(next(iter(self._pages)))

    def _forget(self, name: tuple[Hashable, int]) -> Array:
        if (page := self._pages.pop(name, None)) is None:
            return np.empty((1, 0))
        self._bytes -= page.nbytes + _PAGE_OVERHEAD
        return page


def _places(realizations: Array, cells: int) -> Iterator[tuple[int, Array, Array]]:
    """Each page's number, the indices of its realizations, and their places in it."""
    numbers, places = np.divmod(realizations, batch_width(cells))
    for number in range(numbers.min(), numbers.max() + 1) if len(numbers) else ():
        if len(here := np.flatnonzero(numbers == number)):
            yield number, here, places[here]
