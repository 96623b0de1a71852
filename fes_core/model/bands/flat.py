"""The flat band g = 1 has closed forms, written here to avoid cancellation at any temperature.

In this module w is Wu's function, with f = 1/(w + α); see statistics.py.
"""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import Band, Thermal
from fes_core.model.bands.statistics import BOSE, FERMI, Statistics

_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_SERIES = [b / math.factorial(2 * k + 3) for k, b in enumerate(_BERNOULLI)]


def dilogarithm(u: Array) -> Array:
    """Return Li₂(1 − e^{−u}) = Σ B_n u^{n+1}/(n+1)!, accurate to rounding for |u| ≤ ln 2."""
    square = u * u
    series = _SERIES[-1] * square
    for coefficient in reversed(_SERIES[:-1]):
        series += coefficient
        series *= square
    return u * (1 + series) - 0.25 * square


def _bose_logarithm(t: Array) -> Array:
    """Return −ln(1 − e^{−t}), accurately for both small and large t."""
    return np.log1p(np.exp(-t) / -np.expm1(-t))


def _second_integral(number: Array, dual: Array, alpha: Array | float) -> Array:
    """Return α L²/2 + Li₂(1 − e^{−L}), which is the flat band's energy over T².

    L is `number`, and `dual` is defined by e^{−L} + e^{−dual} = 1. The series is summed for the
    smaller of the two, and Euler's reflection formula gives the other case.
    """
    series = dilogarithm(np.minimum(number, dual))
    reflected = math.pi**2 / 6 - number * dual - series
    return 0.5 * alpha * number**2 + np.where(number < dual, series, reflected)


def _logarithms(log_w: Array) -> tuple[Array, Array]:
    """Return ln(1 + 1/w), which is the flat band's N/T, and its dual ln(1 + w)."""
    tail = np.log1p(np.exp(-np.abs(log_w)))
    return tail - np.minimum(log_w, 0.0), tail + np.maximum(log_w, 0.0)


def tails(y: Array, statistics: Statistics) -> tuple[Array, Array, Array, Array]:
    """Return the minority occupation at z = −y, and its first two integrals away from z = 0.

    The four arrays are the numerator and denominator of `Statistics.minority`, its integral from z
    out to infinity, and the integral of that integral.
    """
    if statistics == FERMI:
        decay = np.exp(-np.abs(y))
        return decay, 1 + decay, (tail := np.log1p(decay)), -dilogarithm(-tail)
    # By particle–hole duality, holes are particles with the exclusion 1/α and with w → 1/w.
    log_w, alpha = statistics.log_w(-y), statistics.alpha
    number, dual = _logarithms(np.where(y < 0, log_w, -log_w))
    exclusion, weight = np.where(y < 0, alpha, 1 / alpha), np.where(y < 0, 1.0, 1 / alpha)
    f = np.exp(-dual)
    minority = weight**2 * f, np.exp(-number) + exclusion * f
    return *minority, weight * number, _second_integral(number, dual, exclusion)


class FlatBand(Band):
    """The flat band has g(ε) = 1 for all ε ≥ 0.

    With y = h/T, N = ±T ln(1 ± e^y) and E = ∓T² Li₂(∓e^y), where the upper signs are for fermions
    and the lower ones for bosons. Any other α is equivalent to fermions at y = −ln w with the
    additional energy (α − 1) N²/2.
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
            # For h > 0, each integral is that over the whole axis minus the mirrored tail.
            above = (y > 0).astype(float)
            flip, whole = 1 - 2 * above, math.pi**2 / 3 * above
            energy = 0.5 * (whole + above * y * y) + flip * energy
            entropy, second, f = whole + flip * entropy, whole + flip * second, above + flip * f
        spread = second - first * (first / np.maximum(f, 1e-308))
        return Thermal(temperature * energy * temperature, temperature * entropy, first, spread)

    def _from_fermions(self, log_w: Array, temperature: float, alpha: float) -> Thermal:
        """Return `thermal` for any α: S, the spread and a/χ are those of fermions at equal N."""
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
