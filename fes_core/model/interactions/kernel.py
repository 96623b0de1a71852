"""Pair potentials V(r)."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fes_core.arrays import Array


class Kernel(Protocol):
    def __call__(self, r: Array) -> Array: ...


@dataclass(frozen=True)
class Screened:
    """V(r) = κ e^{−r/λ} / r^γ, constant below `cutoff` (arXiv:1208.3621, Eq. V_model)."""

    kappa: float = 1.0
    gamma: float = 1.0
    screening_length: float = math.inf
    cutoff: float = 0.0
    onsite: float | None = None

    def __call__(self, r: Array) -> Array:
        held = np.maximum(r, self.cutoff)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            v = self.kappa * np.exp(-held / self.screening_length) / held**self.gamma
        return v if self.onsite is None else np.where(r == 0, self.onsite, v)


@dataclass(frozen=True)
class Coulomb:
    """V(r) = κ/r. Unlike the other kernels, it is summed over the images of a periodic box."""

    kappa: float
    onsite: float

    def __call__(self, r: Array) -> Array:
        return Screened(self.kappa, onsite=self.onsite)(r)


@dataclass(frozen=True)
class Tabulated:
    """V(r) linear between rows, constant below the first and zero beyond the last."""

    r: Array
    v: Array

    def __call__(self, r: Array) -> Array:
        # A distance that equals the last row but for rounding must not fall off the table.
        return np.where(r <= self.r[-1] * (1 + 1e-12), np.interp(r, self.r, self.v), 0.0)


def positive_tail(kernel: Kernel, core: float) -> Kernel | None:
    """A positive definite function with the kernel's tail, if one is known.

    κ e^{−r/λ}/r^γ is a sum of Gaussians with positive weights, and stays one at √(r² + core²).
    """
    if isinstance(kernel, Coulomb):
        kernel = Screened(kernel.kappa)
    if not isinstance(kernel, Screened) or kernel.kappa <= 0 or kernel.gamma < 0:
        return None
    bare = Screened(kernel.kappa, kernel.gamma, kernel.screening_length)
    return lambda r: bare(np.hypot(r, core))
