"""This module computes quasiparticle spectra in the Fermi, Bose and Wu formulations.

See arXiv:1208.3621, Sec. 2.1. ε̃ is the quasiparticle energy, and ρ̃ is the density of particles in
ε̃. Each formulation writes ρ̃ as a population times a density of states.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from fes_core.arrays import Array, Columns, stack_rows
from fes_core.model.bands.statistics import BOSE, FERMI
from fes_core.model.samples import Samples
from fes_core.observables.diagnostics import Diagnostics
from fes_core.observables.occupied_levels import NoSpectrum, OccupiedLevels, occupied_levels
from fes_core.observables.quasiparticles import solve_branch
from fes_core.solve.convexity import is_resolved
from fes_core.solve.equilibrium import Equilibrium, equilibrium
from fes_core.solve.problem import Point

CellChoice = Literal["all", "sum"] | Sequence[int]
SUM_OF_CELLS = -1  # the label in the column `cell` of a sum over all cells
_BAND_POINTS, _EDGE_POINTS = 161, 81  # default points across the band, and across the Fermi edge
MOST_DEFAULT_ENERGIES = _BAND_POINTS + _EDGE_POINTS + 1
_FORMULATIONS = ("fermi", "bose", "wu")
_QUANTITIES = ("density", *(f"{q}_{name}" for q in ("population", "dos") for name in _FORMULATIONS))


def spectra(
    samples: Samples,
    grids: Mapping[float, Sequence[float]],
    cells: CellChoice,
    diagnostics: Diagnostics,
) -> tuple[Columns, list[tuple[int, float, str]]]:
    """Return the table of spectra, and a list of notes as (realization, temperature, text).

    The table has one row for each realization, temperature, cell and energy. `grids` maps each
    temperature to its energies. Where those are empty, each state uses its default energies.
    """
    parts, notes = [], []
    for index, realization in enumerate(samples.realizations):
        for temperature, energies in sorted(grids.items()):
            state = equilibrium(samples.take(np.array([index])), temperature)
            diagnostics.check(state)
            state = state.with_filled_states()
            grid = np.unique(energies) if energies else default_energies(state)
            part, note = _spectrum(state, grid.astype(float), cells)
            parts.append(part)
            notes += [(realization, temperature, note)] if note else []
    return stack_rows(parts), notes


def default_grid(sample: Samples, temperature: float) -> list[float]:
    """Solve one sample at this temperature, and return its default energies."""
    return list(default_energies(equilibrium(sample, temperature).with_filled_states()))


def default_energies(state: Equilibrium) -> Array:
    """Return energies from the lowest level to 20 T above μ, with a finer grid around μ."""
    temperature, mu = state.gas.temperature, float(state.point.chemical_potential[0])
    shifted = float((state.problem.potential + np.maximum(state.point.hartree, 0)).max())
    top = min(max(mu, 0.0) + 20 * temperature, state.gas.band.width + shifted)
    edge = max(mu, 0.0) + temperature * np.linspace(-8, 8, _EDGE_POINTS)
    grid = np.linspace(0, top, _BAND_POINTS)
    edge = edge[(edge > 0) & (edge < top)]
    if len(edge) > 1 and grid[1] > 0.2 * temperature:
        margin = 0.1 * temperature
        grid = np.union1d(grid[(grid < edge[0] - margin) | (grid > edge[-1] + margin)], [0, *edge])
    return np.asarray(grid + state.origin[0])


def _spectrum(state: Equilibrium, energies: Array, cells: CellChoice) -> tuple[Columns, str]:
    """Return the rows of a state that holds one sample, and its note, which may be empty."""
    if isinstance(cells, str):
        labels = np.arange(len(state.gas.dos)) if cells == "all" else np.array([SUM_OF_CELLS])
    else:
        labels = np.unique(cells)
    shape = (len(labels), len(energies))
    values = {name: np.full(shape, np.nan) for name in _QUANTITIES}
    status, notes = np.full(shape, "unresolved"), []
    try:
        with np.errstate(all="ignore"):
            for rows, found in _resolved_parts(state, energies - state.origin[0]):
                negative = found["density"] < -1e-11 * np.abs(found["density"]).max(axis=0)
                if negative.any():
                    notes = ["the quasiparticle density is negative at some energies"]
                if labels[0] == SUM_OF_CELLS:
                    found, negative = _summed(found), negative.any(axis=0, keepdims=True)
                for name in _QUANTITIES:
                    values[name][:, rows] = found[name][labels]
                status[:, rows] = np.where(negative[labels], "negative", "ok")
    except NoSpectrum as reason:
        values = {name: np.full(shape, np.nan) for name in _QUANTITIES}
        status[:], notes = "missing", [f"no spectrum exists: {reason}"]
    if state.condensate.any():
        status[:], notes = "condensed", ["a gas with a condensate has no quasiparticle spectrum"]
    if (status == "unresolved").any():
        notes.append("rounding hides the spectrum at some energies, which are marked unresolved")
    if not state.unique[0]:
        notes.append("this minimum of F may not be the only one")
    columns = {
        "realization": np.full(status.size, state.samples.realizations[0]),
        "temperature": np.full(status.size, float(state.gas.temperature)),
        "cell": np.repeat(labels, len(energies)),
        "energy": np.tile(energies, len(labels)),
    }
    values |= {"status": status, "unique": np.full(shape, state.unique[0])}
    values["chemical_potential"] = np.full(shape, state.chemical_potential[0])
    return columns | {name: x.ravel() for name, x in values.items()}, "; ".join(notes)


def _resolved_parts(state: Equilibrium, energies: Array) -> Iterator[tuple[Array, Columns]]:
    """Yield indices into `energies` with all cells' quantities there, in batches.

    Energies at which rounding hides the spectrum are skipped. ρ̃ solves the linear system
    (diag(1/σf) + V) ρ̃ = 1 (Eq. LS_disorder).
    """
    if (levels := occupied_levels(state)) is None:
        return
    # An error in the particle numbers affects ρ̃ once it nears the number of states within T.
    thermal = float(levels.dos.max() * levels.band.states_below(np.array(levels.temperature)))
    interaction, numbers = state.problem.interaction, state.point.response.number
    for rows, point in solve_branch(state, levels, np.maximum(energies, 0.0)):
        resolved = is_resolved(interaction, point, numbers, thermal)
        step = point.hessian.solve(np.ones_like(point.u), 1e-13)
        failed = (resolved & ~step.converged).any()
        state.refuse(np.array([failed]), "the spectrum did not converge")
        found = _formulations(state, levels, point, step.change, energies[rows])
        yield rows[resolved], {name: value[:, resolved] for name, value in found.items()}


def _formulations(
    state: Equilibrium, levels: OccupiedLevels, point: Point, change: Array, energies: Array
) -> Columns:
    """Return ρ̃ and its three factorizations, as arrays (cells, energies).

    `change` is du/dε̃. In the particles' own statistics, the population is f(ε − h) and the density
    of states is σ(ε)(1 − Vρ̃). The Fermi formulation has the population 1/(1 + w), and the Bose
    formulation has 1/w. Wu's formulation has the density of states of the empty system.
    """
    weight, z = levels.level(point.u)
    compression = point.response.field_slope * change  # dε/dε̃ = 1 − Vρ̃
    if (empty := levels.dos == 0).any():
        # These cells have no equation. They report the limit σ → 0, in the field of the others.
        potential, screening = state.problem.potential, state.problem.interaction.apply
        energy = point.chemical_potential - potential - point.hartree
        field = state.point.chemical_potential - potential - state.point.hartree
        density_field = screening(point.response.number_slope * change)  # Vρ̃
        limits = (*levels.level_at(energy, field), 1 - density_field)
        weight, z, compression = (
            np.where(empty, *pair) for pair in zip(limits, (weight, z, compression), strict=True)
        )
    states = np.where(energies >= 0, weight * compression, 0.0)
    bare = levels.band.weight(energies - state.problem.potential)
    if not state.problem.interaction.norm:
        # An ideal gas has ε = ε̃ − U exactly.
        states = bare
        above_bottom = np.maximum(energies - state.problem.potential, 0.0)
        z = np.where(empty, z, (above_bottom - levels.field) / levels.temperature)
    occupation = levels.statistics.occupation(z)
    filled = np.where(states == 0, 0.0, states * occupation)  # f may be infinite
    if levels.statistics == BOSE and state.problem.interaction.norm:
        # In a cold Bose gas f overflows and dε/dε̃ underflows; only their product is of order one.
        rate = np.where(energies >= 0, point.response.number_slope * change, 0.0)
        crowded = (z < 1) & ~empty
        filled = np.where(crowded, rate / levels.dos, filled)
        states = np.where(crowded, filled * np.expm1(z), states)
    density = _times_dos(levels.dos, filled)
    own = _times_dos(levels.dos, states)
    if levels.statistics != BOSE:
        log_w, alpha = levels.statistics.log_w(z), levels.statistics.alpha
        populations = fermi, bose = FERMI.occupation(log_w), np.exp(-log_w)
        # (w + α)/(w + 1), in whichever form has no terms that cancel.
        ratio = 1 + (alpha - 1) * fermi if alpha >= 1 else FERMI.occupation(-log_w) + alpha * fermi
        dos = own / ratio, own / (1 + alpha * bose)
    else:
        populations = np.where(z < 0, np.nan, np.exp(-z)), occupation
        dos = own + density, own
    wu = np.where(states == bare, occupation, np.where(bare > 0, filled / bare, np.nan))
    found = (density, *populations, wu, *dos, _times_dos(levels.dos, bare))
    columns = (np.broadcast_to(value, density.shape) for value in found)
    return dict(zip(_QUANTITIES, columns, strict=True))


def _times_dos(dos: Array, per_state: Array) -> Array:
    """Multiply by `dos`, giving 0 in a cell without states even where g is infinite."""
    return np.where(dos > 0, dos * per_state, 0.0)


def _summed(found: Columns) -> Columns:
    """Sum the densities over the cells, and recompute the populations as ratios of the sums."""
    sums = {name: value.sum(axis=0, keepdims=True) for name, value in found.items()}
    for name in _FORMULATIONS:
        sums[f"population_{name}"] = sums["density"] / sums[f"dos_{name}"]
    return sums
