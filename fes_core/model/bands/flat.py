"""The flat band g = 1, in closed form and free of cancellation at any temperature."""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import Band, Thermal
from fes_core.model.bands.statistics import BOSE, FERMI, Statistics

_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_SERIES = [b / math.factorial(2 * k + 3) for k, b in enumerate(_BERNOULLI)]


def dilogarithm(u: Array) -> Array:
    """Li₂(1 − e^{−u}) = Σ B_n u^{n+1}/(n+1)!, to rounding for |u| ≤ ln 2."""
    square = u * u
    series = _SERIES[-1] * square
    for coefficient in reversed(_SERIES[:-1]):
        series += coefficient
        series *= square
    return u * (1 + series) - 0.25 * square


def _bose_logarithm(t: Array) -> Array:
    """−ln(1 − e^{−t})."""
    return np.log1p(np.exp(-t) / -np.expm1(-t))


def _second_integral(number: Array, dual: Array, alpha: Array | float) -> Array:
    """α L²/2 + Li₂(1 − e^{−L}) for L = `number`, where e^{−L} + e^{−dual} = 1."""
    series = dilogarithm(np.minimum(number, dual))
    reflected = math.pi**2 / 6 - number * dual - series
    return 0.5 * alpha * number**2 + np.where(number < dual, series, reflected)


def _logarithms(log_w: Array) -> tuple[Array, Array]:
    """ln(1 + 1/w) and ln(1 + w)."""
    tail = np.log1p(np.exp(-np.abs(log_w)))
    return tail - np.minimum(log_w, 0.0), tail + np.maximum(log_w, 0.0)


def tails(y: Array, statistics: Statistics) -> tuple[Array, Array, Array, Array]:
    """The minority at z = −y, as numerator and denominator, and its first two integrals outward."""
    if statistics == FERMI:
        decay = np.exp(-np.abs(y))
        return decay, 1 + decay, (tail := np.log1p(decay)), -dilogarithm(-tail)
    # Holes are particles with the exclusion 1/α, and with 1/w for w.
    log_w, alpha = statistics.log_w(-y), statistics.alpha
    number, dual = _logarithms(np.where(y < 0, log_w, -log_w))
    exclusion, weight = np.where(y < 0, alpha, 1 / alpha), np.where(y < 0, 1.0, 1 / alpha)
    f = np.exp(-dual)
    minority = weight**2 * f, np.exp(-number) + exclusion * f
    return *minority, weight * number, _second_integral(number, dual, exclusion)


class FlatBand(Band):
    """With y = h/T: N = ±T ln(1 ± e^y) and E = ∓T² Li₂(∓e^y), upper signs for fermions.

    Any other α gives fermions at y = −ln w that have the further energy (α − 1) N²/2.
    """

    peak = 1.0

    def weight(self, energy: Array) -> Array:
        return (energy >= 0).astype(float)

    def states_below(self, energy: Array) -> Array:
        return np.maximum(energy, 0.0)

    def quantile(self, states: Array) -> Array:
        return states

    def occupation(
        self, field: Array, temperature: float, statistics: Statistics
    ) -> tuple[Array, Array]:
        y = field / temperature
        if statistics == BOSE:
            return temperature * _bose_logarithm(-y), np.exp(y) / -np.expm1(y)
        y = -statistics.log_w(-y)
        logarithm = np.log1p(np.exp(-np.abs(y)))
        logarithm += np.maximum(y, 0.0)
        f = -np.expm1(-logarithm)
        if statistics != FERMI:
            f /= np.exp(-logarithm) + statistics.alpha * f
        return temperature * logarithm, f

    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        y = field / temperature
        if statistics not in (FERMI, BOSE):
            return self._from_fermions(statistics.log_w(-y), temperature, statistics.alpha)
        t = np.abs(y)
        decay = np.exp(-t)
        if statistics == FERMI:
            f, logarithm = decay / (1 + decay), np.log1p(decay)
            energy = -dilogarithm(-logarithm)
        else:
            f, logarithm = decay / -np.expm1(-t), _bose_logarithm(t)
            series = dilogarithm(np.minimum(t, logarithm))
            energy = np.where(t > logarithm, series, math.pi**2 / 6 - t * logarithm - series)
        first = t * f + logarithm
        entropy = t * logarithm + 2 * energy
        second = t * first + entropy
        if statistics == FERMI:
            # Above the bottom, each integral is that of the whole axis less the mirrored tail.
            above = (y > 0).astype(float)
            flip, whole = 1 - 2 * above, math.pi**2 / 3 * above
            energy = 0.5 * (whole + above * y * y) + flip * energy
            entropy, second, f = whole + flip * entropy, whole + flip * second, above + flip * f
        spread = second - first * (first / np.maximum(f, 1e-308))
        return Thermal(temperature * energy * temperature, temperature * entropy, first, spread)

    def _from_fermions(self, log_w: Array, temperature: float, alpha: float) -> Thermal:
        """S, the spread and a/χ are those of fermions with the same N."""
        fermions, (number, dual) = self.thermal(-log_w, 1.0, FERMI), _logarithms(log_w)
        return Thermal(
            temperature * _second_integral(number, dual, alpha) * temperature,
            temperature * fermions.entropy,
            fermions.first_moment / (np.exp(-number) + alpha * np.exp(-dual)),
            fermions.spread,
        )

    def number_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        limit = np.maximum(limit, 0.0)
        whole, tail = (
            self.occupation(h, temperature, statistics)[0] for h in (field, field - limit)
        )
        return whole - tail

    def energy_below(
        self, field: Array, temperature: float, statistics: Statistics, limit: Array
    ) -> Array:
        limit = np.maximum(limit, 0.0)
        whole, tail = (
            self.thermal(h, temperature, statistics).energy for h in (field, field - limit)
        )
        return whole - tail - limit * self.occupation(field - limit, temperature, statistics)[0]
