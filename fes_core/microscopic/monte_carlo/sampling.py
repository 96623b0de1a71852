"""Independent chains in equilibrium: at one temperature, or else on a ladder that reaches it."""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.microscopic.estimates import estimate
from fes_core.microscopic.monte_carlo.exchange import Bins, Chain
from fes_core.microscopic.sites import Sites

CHAINS, BINS, MOST_RUNGS = 4, 250, 40
_PILOT_SWEEPS, _PILOT_STEP, _MOST_PILOTS = 500, 1.5, 12
_FEWEST_DESCENTS = 5


class Chains:
    """They start scattered, cool, settle for a fifth of the run, and then measure.

    `heights` are the sites' energies above the Fermi level. They only steer which sites are tried,
    so poor ones cost time and not accuracy.
    """

    def __init__(
        self, sites: Sites, heights: Array, ladder: Array, sweeps: int, seed: np.random.SeedSequence
    ) -> None:
        height = (heights - max(heights.min(), 0.0)) / ladder[-1]
        weights = 24 * np.exp(-0.6 * np.maximum(height, 0.0) - 0.3 * np.maximum(-height, 0.0))
        weights = np.maximum(np.ceil(weights), 1).astype(np.int64)
        self.runs: list[Bins] = []
        for rng in map(np.random.default_rng, seed.spawn(CHAINS)):
            chain = Chain(sites, weights, len(ladder), rng)
            for heat in (8, 4, 2):
                chain.run(heat * ladder, 1, max(sweeps // 50, 10))
            chain.run(ladder, 1, max(sweeps // 5, 10))
            self.runs.append(chain.run(ladder, BINS, -(-sweeps // BINS)))
        energies, within = self.series("energy"), self.series("variance")
        self.energy = estimate(energies)
        self.variance = estimate(within + (energies - self.energy.mean) ** 2)
        self.profile = estimate(self.series("cell_particles"))

    def series(self, name: str) -> Array:
        return np.array([getattr(run, name) for run in self.runs])

    @property
    def mixed(self) -> bool:
        """Replicas come down the ladder often, and the chains agree in their energy."""
        return bool(self.series("descents").min() >= _FEWEST_DESCENTS and self.energy.settled)

    @property
    def equilibrated(self) -> bool:
        moved = self.series("changes").min() >= 2 * BINS
        return bool(moved and self.mixed and self.variance.settled and self.profile.settled.all())


def sampled(
    sites: Sites, heights: Array, temperature: float, sweeps: int, seed: np.random.SeedSequence
) -> Chains:
    """Replicas are exchanged only if chains at the temperature itself do not equilibrate."""
    plain = Chains(sites, heights, np.array([temperature]), sweeps, seed)
    if plain.equilibrated:
        return plain
    return Chains(sites, heights, _ladder(sites, heights, temperature, seed), sweeps, seed)


def _ladder(
    sites: Sites, heights: Array, temperature: float, seed: np.random.SeedSequence
) -> Array:
    """Up to where a short run equilibrates. Steps of 1.2/√C_V in ln T let 40% of trades pass."""
    top, heat_capacity = temperature, 1.0
    for _ in range(_MOST_PILOTS):
        top *= _PILOT_STEP
        pilot = Chains(sites, heights, np.array([top]), _PILOT_SWEEPS, seed)
        variance = pilot.series("variance").mean() + pilot.series("energy").var(axis=1).mean()
        heat_capacity = max(heat_capacity, variance / top**2)
        if pilot.equilibrated:
            break
    steps = math.ceil(math.log(top / temperature) * math.sqrt(heat_capacity) / 1.2)
    return np.geomspace(temperature, top, min(steps + 1, MOST_RUNGS))
