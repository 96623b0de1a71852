"""This module defines the pair potentials V(r)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fes_core.arrays import Array


class Kernel(Protocol):
    """A kernel is any function that maps an array of distances r to V(r)."""

    def __call__(self, r: Array) -> Array: ...


@dataclass(frozen=True)
class Screened:
    """The screened potential is V(r) = κ e^{−r/λ} / r^γ (arXiv:1208.3621, Eq. V_model).

    It is constant below `cutoff`. If `onsite` is given, it replaces V(0).
    """

    kappa: float = 1.0
    gamma: float = 1.0
    screening_length: float = math.inf
    cutoff: float = 0.0
    onsite: float | None = None

    def __call__(self, r: Array) -> Array:
        clamped = np.maximum(r, self.cutoff)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            v = self.kappa * np.exp(-clamped / self.screening_length) / clamped**self.gamma
        return v if self.onsite is None else np.where(r == 0, self.onsite, v)


@dataclass(frozen=True)
class Coulomb:
    """The Coulomb potential is V(r) = κ/r, with V(0) = `onsite`.

    Unlike the other kernels, it is summed over all images of a periodic box.
    """

    kappa: float
    onsite: float

    def __call__(self, r: Array) -> Array:
        return Screened(self.kappa, onsite=self.onsite)(r)


@dataclass(frozen=True)
class Tabulated:
    """A tabulated V(r) is linear between rows, constant below the first and 0 beyond the last."""

    r: Array
    v: Array

    def __call__(self, r: Array) -> Array:
        # A distance that exceeds the last row only by rounding must not fall off the table.
        return np.where(r <= self.r[-1] * (1 + 1e-12), np.interp(r, self.r, self.v), 0.0)


def positive_tail(kernel: Kernel, core: float) -> Kernel | None:
    """Return a positive definite function with the kernel's tail, or None if none is known.

    κ e^{−r/λ}/r^γ is a sum of Gaussians with positive weights. It remains such a sum when r is
    replaced by √(r² + core²), which makes it finite at r = 0.
    """
    if isinstance(kernel, Coulomb):
        kernel = Screened(kernel.kappa)
    if not isinstance(kernel, Screened) or kernel.kappa <= 0 or kernel.gamma < 0:
        return None
    bare = Screened(kernel.kappa, kernel.gamma, kernel.screening_length)
    return lambda r: bare(np.hypot(r, core))
