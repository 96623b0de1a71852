"""The conductivity of one system at one temperature and scale: its particles beside mean field.

At scale M a cell has M dos sites, pair rates are ν/M, and σ = ⟨ΔX²⟩/(2TΩt) is divided by M.
"""

import math
from dataclasses import replace

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.dynamics.bonds import Bonds
from fes_core.dynamics.network import laplacian
from fes_core.dynamics.reach import Hops
from fes_core.errors import InputError
from fes_core.microscopic.kinetic.diffusion import Slope, long_time_slope
from fes_core.microscopic.kinetic.walk import network_of, walk
from fes_core.microscopic.monte_carlo.comparison import in_equilibrium, mean_particles
from fes_core.microscopic.monte_carlo.sampling import BINS, CHAINS
from fes_core.microscopic.sites import Sites, make_sites, seed_of, whole
from fes_core.model.samples import Filling, Samples
from fes_core.observables.diagnostics import Diagnostics
from fes_core.solve.equilibrium import Equilibrium, equilibrium

_RUNS, _STRETCHES = 32, 2**14
_USUAL_HOPS, _MOST_LENGTHENED = 0.04, 16  # for each cell and sweep; a run with fewer is lengthened


def compare(
    sample: Samples,
    hops: Hops,
    diagnostics: Diagnostics,
    temperature: float,
    scale: int,
    sweeps: int,
    seed: int,
) -> Columns:
    """One row. M N and M dos are rounded, and mean field is solved with those same numbers."""
    particles = whole(scale * mean_particles(sample, temperature))
    sites = make_sites(sample, scale, particles, np.ones(len(sample.dos)))
    if not 0 < sites.particles < len(sites.cell):
        raise InputError(
            f"scale {scale} leaves no particle or no empty site; choose a larger scale"
        )
    filling, fixed = Filling("particles", particles / scale), sample.fixed_charge(sample.band)
    rounded = replace(sample, dos=sites.room[:, None] / scale, filling=filling, background=fixed)
    state = equilibrium(rounded, temperature)
    diagnostics.check_current()
    reach, flow = hops.reached(state, 0, diagnostics)
    slope, settled = Slope(0.0, 0.0, True), True
    if flow.log_power > -math.inf:
        stream, bonds = seed_of(sample, seed, scale, temperature, 1), hops.bonds(reach)
        starts, settled = _starts(sites, state, sweeps, stream)
        slope = _diffusion(sites, bonds, flow.potential, temperature, starts, sweeps, stream)
    per_slope = 1 / (2 * temperature * hops.volume * scale**2)
    row = {
        "realization": sample.realizations[0],
        "temperature": float(temperature),
        "scale": scale,
        "conductivity": slope.mean * per_slope,
        "conductivity_error": slope.error * per_slope,
        "conductivity_fes": math.exp(flow.log_power) / hops.volume,
        "equilibrated": settled and slope.diffusive,
        "unique": state.unique[0],
        "range": reach,
    }
    return {name: np.array([value]) for name, value in row.items()}


def _starts(
    sites: Sites, state: Equilibrium, sweeps: int, seed: np.random.SeedSequence
) -> tuple[Array, bool]:
    """States drawn from equilibrium by Monte Carlo, and whether that reached it."""
    length = 1000
    while True:
        chains = in_equilibrium(sites, state, length, seed)
        # Chains that do not equilibrate come back on a ladder, which may be too long to descend.
        is_stuck = not chains.series("descents").all()
        if chains.mixed or is_stuck or (length := 4 * length) > sweeps / 4:
            apart = np.linspace(0, BINS - 1, _RUNS // CHAINS).astype(int)
            return np.concatenate(chains.series("last")[:, apart]), chains.mixed


def _diffusion(
    sites: Sites,
    bonds: Bonds,
    potential: Array,
    temperature: float,
    starts: Array,
    sweeps: int,
    seed: np.random.SeedSequence,
) -> Slope:
    """d⟨ΔX²⟩/dt at the pair rates ν. A short pilot tells how long to run, and what to count."""
    fastest = bonds.log_rate.max()
    weight = np.exp(bonds.log_rate - fastest) * sites.room[bonds.source] * sites.room[bonds.target]
    network, rng = network_of(sites, bonds, weight, temperature), np.random.default_rng(seed)
    drop, counts = bonds.step + bonds.difference(potential), np.zeros(len(weight))

    def runs(stretches: int, offers: int) -> Array:
        return np.array([walk(network, drop, x, counts, stretches, offers, rng) for x in starts])

    offers = 4 * sweeps * len(sites.cell) // _RUNS
    runs(1, offers // 10)
    made = counts.sum() / (_RUNS * (offers // 10)) * sites.room.max()
    offers = int(offers / np.clip(made / _USUAL_HOPS, 1 / _MOST_LENGTHENED, 1))
    runs(1, offers // 4)
    drop += bonds.difference(_least_motion(bonds, counts, drop))
    stretches = min(_STRETCHES, offers // len(sites.cell))
    slope = long_time_slope(runs(stretches, offers // stretches))
    per_time = weight.sum() * math.exp(fastest) / (offers // stretches)
    return Slope(slope.mean * per_time, slope.error * per_time, slope.diffusive)


def _least_motion(bonds: Bonds, counts: Array, drop: Array) -> Array:
    """The ψ that makes Σ (Δx + ψ_η − ψ_ξ)² least over the hops that were counted.

    To count each hop so adds only a bounded term to X, and takes out the motion back and forth.
    """
    from scipy.sparse.linalg import spsolve

    made = bonds.where(counts > 0)
    matrix = laplacian(made.source, made.target, counts[counts > 0], np.full(bonds.cells, 1e-3))
    return np.asarray(spsolve(matrix, -bonds.inflow(counts * drop)))
