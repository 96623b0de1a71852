"""How one state is filled, under Haldane's exclusion α. Bosons have α = 0, and fermions α = 1.

At z = (ε − h)/T it holds f = 1/(w + α), where w^α (1 + w)^{1−α} = e^z. Far above h the particles
fall off as e^{−z}. Far below, the holes 1/α − f fall off as e^{z/α}.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.polynomials import UNDERFLOW, Grid, Polynomials


@dataclass(frozen=True)
class Statistics:
    alpha: float

    @property
    def capacity(self) -> float:
        """The most that a state holds."""
        return 1 / self.alpha if self.alpha else math.inf

    def filled(self, states: Array) -> Array:
        """What a sea of that many states holds. Bosons form none."""
        return states / self.alpha if self.alpha else states * 0

    @property
    def centre(self) -> float:
        """f has its branch points at z = `centre` ± iπ `narrowest`."""
        return sum(x * math.log(abs(x)) for x in (self.alpha, 1 - self.alpha) if x)

    @property
    def narrowest(self) -> float:
        """The shorter of the two tails' lengths in z."""
        return min(self.alpha, 1.0)

    @property
    def widest(self) -> float:
        return max(self.alpha, 1.0)

    @property
    def steepest(self) -> float:
        """The largest −∂f/∂z."""
        alpha = self.alpha
        f = 1 / (alpha * (2 - (1 - alpha) / (1 + math.sqrt(1 - alpha + alpha**2))))
        return f * (1 - alpha * f) * (1 + (1 - alpha) * f)

    @property
    def bunching(self) -> float:
        """The largest −∂ ln f/∂z."""
        return 1.0 if self.alpha >= 0.5 else 1 / (4 * self.alpha * (1 - self.alpha))

    def grid(self, highest: float, flat: bool = False, widening: bool = False) -> Grid:
        """Panels in −z, none of them wider than two thirds of its distance from a branch point."""
        finest = min(math.floor(math.log2(2 * self.alpha)), 0)
        return Grid(-UNDERFLOW, highest, flat, widening, centre=-self.centre, finest=finest)

    def log_w(self, z: Array) -> Array:
        return self._log_w(-z, lambda y: self._solved(-y)[None])[0]

    @cached_property
    def _log_w(self) -> Polynomials:
        """Every node of every quadrature needs it, so it has short polynomials on fine panels."""
        grid = self.grid(1e290, widening=True)
        return Polynomials(grid._replace(finest=grid.finest - 4, density=5, nodes=8))

    def _solved(self, z: Array) -> Array:
        """ln w by Newton's method, which never overshoots from the asymptotes z and z/α."""
        alpha, t = self.alpha, np.where(z > 0, z, z / self.alpha)
        for _ in range(10 + math.ceil(abs(math.log(alpha)))):
            up, down = np.logaddexp(0, t), np.logaddexp(0, -t)
            t = t - (up - alpha * down - z) / (np.exp(-down) + alpha * np.exp(-up))
        return t

    def occupation(self, z: Array) -> Array:
        return self._and_vacancy(z, self.minority(z))[0]

    def minority(self, z: Array) -> Array:
        """f for z ≥ 0, and else the holes 1/α − f. Neither loses digits in its tail."""
        ratio = self.log_w(z) - math.log(self.alpha)
        odds = np.exp(np.where(z >= 0, -ratio, ratio))
        return self.capacity * odds / (1 + odds)

    def falloff(self, z: Array, minority: Array) -> Array:
        """−∂f/∂z = f v (f + v), with the vacancy v = 1 − αf, over the minority."""
        f, vacancy = self._and_vacancy(z, minority)
        return np.where(z >= 0, vacancy, self.alpha * f) * (f + vacancy)

    def entropy(self, z: Array, minority: Array) -> Array:
        """f ln(1 + w) + v ln(1 + 1/w), with w = v/f."""
        f, vacancy = self._and_vacancy(z, minority)
        w = np.maximum(vacancy, 1e-305 * f) / np.maximum(f, 1e-305)
        return f * np.log1p(w) + vacancy * np.log1p(1 / w)

    def _and_vacancy(self, z: Array, minority: Array) -> tuple[Array, Array]:
        above, majority = z >= 0, self.capacity - minority
        return np.where(above, minority, majority), self.alpha * np.where(above, majority, minority)


class _FermiOrBose(Statistics):
    """f = 1/(e^z ± 1)."""

    def log_w(self, z: Array) -> Array:
        return z if self.alpha else np.log(np.expm1(z))

    def occupation(self, z: Array) -> Array:
        """Infinite for bosons whose z has underflowed."""
        return 1 / (np.exp(z) + 1 if self.alpha else np.where(z < 0, np.nan, np.expm1(z)))

    def minority(self, z: Array) -> Array:
        decay = np.exp(-np.abs(z))
        return decay / (1 + decay if self.alpha else -np.expm1(-np.abs(z)))

    def falloff(self, z: Array, minority: Array) -> Array:
        return 1 - minority if self.alpha else 1 + minority

    def entropy(self, z: Array, minority: Array) -> Array:
        sign = 2 * self.alpha - 1
        return np.abs(z) * minority - sign * np.log1p(-sign * minority)


BOSE: Statistics = _FermiOrBose(0.0)
FERMI: Statistics = _FermiOrBose(1.0)


@lru_cache(maxsize=16)
def exclusion(alpha: float) -> Statistics:
    """Systems share it, and with it the polynomials for w."""
    return {0.0: BOSE, 1.0: FERMI}.get(alpha) or Statistics(alpha)
