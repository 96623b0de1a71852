"""This module runs independent Markov chains, and uses replica exchange where they need it.

A `ladder` is a rising array of temperatures, with one replica at each. Measurements are made at the
first, and a ladder of one temperature is plain Metropolis sampling.
"""

import math

import numpy as np

from fes_core.arrays import Array
from fes_core.microscopic.estimates import estimate
from fes_core.microscopic.monte_carlo.exchange import Bins, Chain
from fes_core.microscopic.sites import Sites

CHAINS, BINS, _MAX_REPLICAS = 4, 250, 40
_PILOT_SWEEPS, _PILOT_STEP, _MAX_PILOTS = 500, 1.5, 12
_MIN_DESCENTS = 5  # replicas that must come down the whole ladder in each chain


class Chains:
    """This class runs several independent chains, and holds the estimates from them.

    Each chain starts from a random state, cools down, equilibrates for a fifth of `sweeps`, and
    then measures. `heights` are the sites' energies above the Fermi level. They only determine how
    often each site is proposed, so poor values cost time but not accuracy.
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
        """Return one field of `Bins` for all chains, with the chains on the first axis."""
        return np.array([getattr(run, name) for run in self.runs])

    @property
    def mixed(self) -> bool:
        """Return whether replicas often descend the ladder, and the chains agree in energy."""
        return bool(self.series("descents").min() >= _MIN_DESCENTS and self.energy.converged)

    @property
    def equilibrated(self) -> bool:
        """Return whether the chains also move often, and agree in their variance and profile."""
        moved = self.series("changes").min() >= 2 * BINS
        agree = self.variance.converged and self.profile.converged.all()
        return bool(moved and self.mixed and agree)


def run_chains(
    sites: Sites, heights: Array, temperature: float, sweeps: int, seed: np.random.SeedSequence
) -> Chains:
    """Run plain chains, and repeat with replica exchange only if they do not equilibrate."""
    plain = Chains(sites, heights, np.array([temperature]), sweeps, seed)
    if plain.equilibrated:
        return plain
    return Chains(sites, heights, _ladder(sites, heights, temperature, seed), sweeps, seed)


def _ladder(
    sites: Sites, heights: Array, temperature: float, seed: np.random.SeedSequence
) -> Array:
    """Return a ladder from `temperature` up to where a short pilot run equilibrates.

    Steps of 1.2/√C_V in ln T give an acceptance rate of 40% for the exchanges.
    """
    top, heat_capacity = temperature, 1.0
    for _ in range(_MAX_PILOTS):
        top *= _PILOT_STEP
        pilot = Chains(sites, heights, np.array([top]), _PILOT_SWEEPS, seed)
        variance = pilot.series("variance").mean() + pilot.series("energy").var(axis=1).mean()
        heat_capacity = max(heat_capacity, variance / top**2)
        if pilot.equilibrated:
            break
    steps = math.ceil(math.log(top / temperature) * math.sqrt(heat_capacity) / 1.2)
    return np.geomspace(temperature, top, min(steps + 1, _MAX_REPLICAS))
