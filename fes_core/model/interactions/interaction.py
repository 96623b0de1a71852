"""The symmetric matrix V, stored in whichever way makes V·N cheap."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from fes_core.arrays import DENSE_CELLS, Array

_ALL = slice(None)


class Interaction(ABC):
    """All that the solver knows of V."""

    cells: int
    diagonal: Array  # V_ξξ, of shape (cells, 1) or (1, 1)
    norm: float  # at least max_ξ Σ_η |V_ξη|, which bounds every eigenvalue
    truncation_error: float = 0.0  # the part of `norm` that was left out
    onsite: float | None = None  # V_ξξ without the periodic images, where it has some
    offset: Array | None = None  # the field of any electrodes alone, of shape (cells, 1)
    is_definite: bool = False  # by its construction, however small its least eigenvalue is
    states_tested: int = 0  # for convexity, so far

    @abstractmethod
    def apply(self, x: Array) -> Array:
        """V x, for x of shape (cells, samples)."""

    @abstractmethod
    def lowest_eigenvalue(self, conserving: bool) -> float:
        """A lower bound on xᵀVx / xᵀx; over x with Σx = 0 if `conserving`."""

    @property
    def eigenvalue_pays(self) -> bool:
        """Whether `lowest_eigenvalue` now costs less than going on to test each state by itself."""
        return True

    def is_semidefinite(self, conserving: bool) -> bool:
        return self.lowest_eigenvalue(conserving) >= -1e-13 * self.norm

    def matrix(self, columns: Array | slice = _ALL) -> Array:
        cells = np.arange(self.cells)
        return self.apply(1.0 * (cells[:, None] == cells[columns]))


class NoInteraction(Interaction):
    def __init__(self, cells: int) -> None:
        self.cells, self.diagonal, self.norm = cells, np.zeros((1, 1)), 0.0

    def apply(self, x: Array) -> Array:
        return np.zeros_like(x)

    def lowest_eigenvalue(self, conserving: bool) -> float:
        return 0.0


class Contact(Interaction):
    """Each cell acts only on itself."""

    def __init__(self, cells: int, value: float) -> None:
        self.cells, self.diagonal, self.norm = cells, np.full((1, 1), value), abs(value)

    def apply(self, x: Array) -> Array:
        return self.diagonal * x

    def lowest_eigenvalue(self, conserving: bool) -> float:
        return 0.0 if conserving and self.cells == 1 else self.diagonal.item()


class Dense(Interaction):
    def __init__(self, values: Array) -> None:
        self._values = np.ascontiguousarray(values, dtype=float)
        self._lowest: dict[bool, float] = {}
        self.cells = len(values)
        self.diagonal = np.diag(self._values)[:, None].copy()

    @cached_property
    def norm(self) -> float:  # type: ignore[override]
        return max(
            float(np.abs(self._values[start : start + 32]).sum(axis=1).max())
            for start in range(0, self.cells, 32)
        )

    def apply(self, x: Array) -> Array:
        if self.cells > DENSE_CELLS:
            from scipy.linalg.blas import dsymv  # it reads only half of V

            return np.stack([dsymv(1.0, self._values.T, column) for column in x.T], 1)
        # BLAS rounds differently for each matrix shape, so it only ever sees one shape.
        tile = 64 if self.cells <= 32 else 16
        x, result = np.ascontiguousarray(x), np.empty(x.shape)
        whole, rest = divmod(x.shape[1], tile)
        if whole:
            tiles, out = (
                a[:, : whole * tile].reshape(self.cells, whole, tile).transpose(1, 0, 2)
                for a in (x, result)
            )
            np.matmul(self._values, tiles, out=out)
        if rest:
            padded = np.zeros((self.cells, tile))
            padded[:, :rest] = x[:, -rest:]
            result[:, -rest:] = (self._values @ padded)[:, :rest]
        return result

    @property
    def eigenvalue_pays(self) -> bool:
        many = self.states_tested > self.cells / 100
        return self.cells <= DENSE_CELLS or bool(self._lowest) or many

    def lowest_eigenvalue(self, conserving: bool) -> float:
        if conserving not in self._lowest:
            values = self._values
            if conserving:
                means = values.mean(axis=0)
                values = values - means - means[:, None] + means.mean()
            self._lowest[conserving] = float(np.linalg.eigvalsh(values)[0])
        return self._lowest[conserving]

    def matrix(self, columns: Array | slice = _ALL) -> Array:
        return self._values[:, columns]


class Sparse(Interaction):
    """V with the distant pairs left out, as a SciPy sparse array."""

    def __init__(self, values: Any, truncation_error: float) -> None:
        self._values, self.truncation_error = values, truncation_error
        self.cells = values.shape[0]
        self.diagonal = values.diagonal()[:, None]
        self._row_sums = abs(values).sum(axis=1)
        self.norm = float(self._row_sums.max())

    def apply(self, x: Array) -> Array:
        return np.asarray(self._values @ x)

    def lowest_eigenvalue(self, conserving: bool) -> float:
        return self._lowest

    @cached_property
    def _lowest(self) -> float:
        from scipy.sparse.linalg import ArpackNoConvergence, eigsh

        diagonal = self.diagonal[:, 0]
        gershgorin = float((diagonal + np.abs(diagonal) - self._row_sums).min())
        if gershgorin >= 0:
            return gershgorin
        start = np.random.default_rng(0).standard_normal(self.cells)
        try:
            value = eigsh(self._values / self.norm, 1, which="SA", v0=start, tol=1e-3, maxiter=300)
        except ArpackNoConvergence:
            return gershgorin
        lowest = float(value[0][0]) * self.norm
        return lowest - 0.01 * abs(lowest)
