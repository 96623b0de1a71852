"""This module estimates means and errors from the correlated series of independent chains."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array


class Estimate(NamedTuple):
    """An estimate holds a mean, its standard error, and whether the chains have converged."""

    mean: Array
    error: Array
    converged: Array  # the chains agree, and each is much longer than its correlation time

    def widened(self, error: Array | float) -> "Estimate":
        """Return the estimate with an independent error added to its own."""
        return self._replace(error=np.hypot(self.error, error))


def estimate(series: Array) -> Estimate:
    """Estimate the mean of `series`, which has the shape (chains, steps, ...).

    The squared error is variance × τ / samples. The integrated autocorrelation time τ = 1 + 2 Σ
    ρ(t) is summed over Geyer's initial positive sequence. Deviations are measured from the mean of
    all chains, so chains that disagree give a long τ and a wide error bar.
    """
    chains, steps = series.shape[:2]
    mean = series.mean(axis=(0, 1))
    power = np.abs(np.fft.rfft(series - mean, 2 * steps, axis=1)) ** 2
    covariance = np.fft.irfft(power, axis=1)[:, :steps].mean(axis=0) / steps
    pairs = covariance[0 : steps - 1 : 2] + covariance[1:steps:2]
    summed = 2 * (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0) - covariance[0]
    summed = np.maximum(summed, covariance[0])
    halves = series[:, : steps // 2 * 2].reshape(2 * chains, steps // 2, *series.shape[2:])
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    # Split R̂ ≤ 1.05 (Gelman and Rubin), and at least 20 correlation times in a chain.
    converged = (between <= 0.1 * within) & (summed <= covariance[0] * steps / 20)
    return Estimate(mean, np.sqrt(summed / (chains * steps)), converged)
