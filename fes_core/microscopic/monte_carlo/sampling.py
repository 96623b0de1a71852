"""This module runs independent Markov chains, and uses replica exchange where they need it.

A `ladder` is a rising array of temperatures, with one replica at each. Measurements are made at the
first, and a ladder of one temperature is plain Metropolis sampling.
"""

import math
from functools import cached_property

import numpy as np

from fes_core.arrays import Array
from fes_core.microscopic.estimates import Estimate, estimate
from fes_core.microscopic.monte_carlo.exchange import Bins, Chain, attempts
from fes_core.microscopic.sites import Sites

CHAINS, BINS, _MAX_REPLICAS = 4, 250, 40
_PILOT_SWEEPS, _PILOT_STEP, _MAX_PILOTS = 500, 1.5, 12
_MIN_DESCENTS = 5  # replicas that must come down the whole ladder in each chain
_QUENCHES = 24  # short runs that look for valleys of the energy which no chain visited


class Chains:
    """This class runs several independent chains, and holds the estimates from them.

    Each chain starts from a random state, cools down, equilibrates for a fifth of `sweeps`, and
    then measures. `heights` are the sites' energies above the Fermi level. They only determine how
    often each site is proposed, so poor values cost time but not accuracy.

    At a fixed μ, `energy` is that of E − μN. `variance` is then Var E − Cov(E, N)²/Var N, which is
    T² ∂⟨E⟩/∂T at a fixed ⟨N⟩.
    """

    def __init__(
        self, sites: Sites, heights: Array, ladder: Array, sweeps: int, seed: np.random.SeedSequence
    ) -> None:
        height = (heights - max(heights.min(), 0.0)) / ladder[-1]
        weights = 24 * np.exp(-0.6 * np.maximum(height, 0.0) - 0.3 * np.maximum(-height, 0.0))
        weights = np.maximum(np.ceil(weights), 1).astype(np.int64)
        self._sites, self._weights, self._ladder = sites, weights, ladder
        self.runs: list[Bins] = []
        for rng in map(np.random.default_rng, seed.spawn(CHAINS)):
            chain = Chain(sites, weights, len(ladder), rng)
            for heat in (8, 4, 2):
                chain.run(heat * ladder, 1, max(sweeps // 50, 10))
            chain.run(ladder, 1, max(sweeps // 5, 10))
            self.runs.append(chain.run(ladder, BINS, -(-sweeps // BINS)))
        energies, numbers = self.series("energy"), self.series("particles")
        self.energy, self.particles = estimate(energies), estimate(numbers)
        de, dn = energies - self.energy.mean, numbers - self.particles.mean
        ee, en = self.series("variance") + de**2, self.series("covariance") + de * dn
        nn = self.series("number_variance") + dn**2
        self._slope = en.mean() / nn.mean() if nn.any() else 0.0  # of the energy against N
        self._variances = ee - 2 * self._slope * en + self._slope**2 * nn
        self.variance = estimate(self._variances)

        # A state that the chains never visited may still have the weight of one visit. It then
        # lies T ln(1/weight) above the others, if the model has such energies.
        lifetime = _longest_visit(sites, heights, weights)
        visit = lifetime / (CHAINS * sweeps)
        if ee.mean() > (1e-6 * ladder[0]) ** 2:  # a visit lasts at least a correlation time
            visit = max(visit, self.energy.error**2 / ee.mean())
        self._missed = min(visit, 0.1)
        self._excitation = min(-ladder[0] * math.log(self._missed), sites.energy_range)
        profile = estimate(self.series("cell_particles"))
        self.profile = profile.widened(self._missed * (sites.room > 0))
        if sites.chemical_potential is not None:
            self.particles = self.particles.widened(self._missed)

        self._rng = rng  # the quenches continue the last chain's random numbers
        self._quench_sweeps = 1 + int(np.clip(lifetime, sweeps / 400, sweeps / 20))

    def per_particle(self) -> tuple[Estimate, Estimate]:
        """Return ⟨E⟩/⟨N⟩ and `variance`/⟨N⟩, with errors that allow for unvisited states."""
        numbers, mu = self.series("particles"), self._sites.chemical_potential
        energies = self.series("energy") + self._sites.constant
        count = self.particles.mean or np.nan

        def ratio(series: Array, missed: float, shift: float = 0.0) -> Estimate:
            mean = series.mean() / count
            found = estimate((series - mean * numbers) / count)
            if mu is not None:  # the unvisited state may have another N
                missed += self._missed * abs(mean)
            return found._replace(mean=mean + shift).widened(missed / count)

        energy = ratio(energies, self._missed * self._excitation, mu or 0.0)
        deviation = self._excitation + abs(self._slope)
        return energy, ratio(self._variances, self._missed * deviation**2)

    def series(self, name: str) -> Array:
        """Return one field of `Bins` for all chains, with the chains on the first axis."""
        return np.array([getattr(run, name) for run in self.runs])

    @cached_property
    def _missed_a_valley(self) -> bool:
        """Return whether a quench gets stuck at a low energy, in a state that no chain visited.

        All chains can cool into the same valley, and then agree although another one has weight.
        """
        seen, ladder = self.series("cell_particles"), self._ladder[:1]
        fewest, most = seen.min(axis=(0, 1)), seen.max(axis=(0, 1))
        if len(self._ladder) > 1:  # exchanges end a visit long before its bin ends
            fewest, most = np.floor(fewest), np.ceil(most)

        def is_unseen(bins: Bins) -> bool:
            numbers = bins.cell_particles[-1]
            return bool(((numbers < fewest - 0.5) | (numbers > most + 0.5)).any())

        for _ in range(_QUENCHES):
            chain = Chain(self._sites, self._weights, 1, self._rng)
            if is_unseen(chain.run(ladder, 2, self._quench_sweeps)):
                later = chain.run(ladder, 2, 2 * self._quench_sweeps)
                if is_unseen(later) and later.energy[-1] <= self.energy.mean + self._excitation:
                    return True
        return False

    @property
    def mixed(self) -> bool:
        """Return whether replicas often descend, the chains agree, and no valley was missed."""
        agree = self.energy.converged and self.particles.converged
        descended = self.series("descents").min() >= _MIN_DESCENTS
        return bool(descended and agree and not self._missed_a_valley)

    @property
    def equilibrated(self) -> bool:
        """Return whether the chains also move often, and agree in their variance and profile."""
        moved = self.series("changes").min() >= 2 * BINS
        agree = self.variance.converged and self.profile.converged.all()
        return bool(moved and agree and self.mixed)


def _longest_visit(sites: Sites, heights: Array, weights: Array) -> float:
    """Estimate how many sweeps a rare excitation lasts, before a move that undoes it is proposed.

    A hole lasts until its site is proposed. An excited particle moves once in a sweep, and lasts
    until the site that is proposed to it is an empty one.
    """
    hops, flips = attempts(sites, weights)
    if flips:
        return float(max(weights.sum() / (flips * weights.min()), 1))
    filled, empty = np.split(weights[np.argsort(heights)], [hops])
    return float(max(weights.sum() / min(hops * filled.min(), empty.sum() + filled[-1]), 1))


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
