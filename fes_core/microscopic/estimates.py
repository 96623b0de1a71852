"""Means, error bars and agreement of correlated series from independent chains."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array


class Estimate(NamedTuple):
    mean: Array
    error: Array
    settled: Array  # the chains agree, and each is long against its correlation time


def estimate(series: Array) -> Estimate:
    """For `series` of shape (chains, steps, ...); error² = variance × τ / samples.

    τ = 1 + 2 Σ ρ(t) is summed by Geyer's initial positive sequence. Deviations count from the
    mean of all chains, so chains that disagree show as a long τ and a wide error bar.
    """
    chains, steps = series.shape[:2]
    mean = series.mean(axis=(0, 1))
    power = np.abs(np.fft.rfft(series - mean, 2 * steps, axis=1)) ** 2
    covariance = np.fft.irfft(power, axis=1)[:, :steps].mean(axis=0) / steps
    pairs = covariance[0 : steps - 1 : 2] + covariance[1:steps:2]
    summed = 2 * (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0) - covariance[0]
    summed = np.maximum(summed, covariance[0])
    halves = series[:, : steps // 2 * 2].reshape(2 * chains, steps // 2, *series.shape[2:])
    within, between = (
        halves.var(axis=1, ddof=1).mean(axis=0),
        halves.mean(axis=1).var(axis=0, ddof=1),
    )
    # Split R̂ ≤ 1.05 (Gelman and Rubin), and at least 20 correlation times in a chain.
    settled = (between <= 0.1 * within) & (summed <= covariance[0] * steps / 20)
    return Estimate(mean, np.sqrt(summed / (chains * steps)), settled)
