"""Quasiparticle spectra in the Fermi, Bose and Wu formulations (arXiv:1208.3621, Sec. 2.1)."""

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
SUM_OF_CELLS = -1
_WIDE, _EDGE = 161, 81  # default energies: across the band, and across the edge at μ
MOST_DEFAULT_ENERGIES = _WIDE + _EDGE + 1
_FORMULATIONS = ("fermi", "bose", "wu")
_QUANTITIES = ("density", *(f"{q}_{name}" for q in ("population", "dos") for name in _FORMULATIONS))


def spectra(
    samples: Samples,
    grids: Mapping[float, Sequence[float]],
    cells: CellChoice,
    diagnostics: Diagnostics,
) -> tuple[Columns, list[tuple[int, float, str]]]:
    """One row for each realization, temperature, cell and energy; and each state's reservation.

    `grids` has the energies at each temperature. With none, each state has its default ones.
    """
    parts, notes = [], []
    for index, realization in enumerate(samples.realizations):
        for temperature, energies in sorted(grids.items()):
            state = equilibrium(samples.take(np.array([index])), temperature)
            diagnostics.check(state)
            state = state.with_whole_sea()
            grid = np.unique(energies) if energies else default_energies(state)
            part, note = _spectrum(state, grid.astype(float), cells)
            parts.append(part)
            notes += [(realization, temperature, note)] if note else []
    return stack_rows(parts), notes


def default_grid(sample: Samples, temperature: float) -> list[float]:
    return list(default_energies(equilibrium(sample, temperature).with_whole_sea()))


def default_energies(state: Equilibrium) -> Array:
    """From the lowest level to 20 T above μ, with a second grid across the edge at μ."""
    temperature, mu = state.gas.temperature, float(state.point.chemical_potential[0])
    shifted = float((state.problem.potential + np.maximum(state.point.hartree, 0)).max())
    top = min(max(mu, 0.0) + 20 * temperature, state.gas.band.width + shifted)
    edge = max(mu, 0.0) + temperature * np.linspace(-8, 8, _EDGE)
    grid = np.linspace(0, top, _WIDE)
    edge = edge[(edge > 0) & (edge < top)]
    if len(edge) > 1 and grid[1] > 0.2 * temperature:
        margin = 0.1 * temperature
        grid = np.union1d(grid[(grid < edge[0] - margin) | (grid > edge[-1] + margin)], [0, *edge])
    return np.asarray(grid + state.origin[0])


def _spectrum(state: Equilibrium, energies: Array, cells: CellChoice) -> tuple[Columns, str]:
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
    """Indices into `energies`, and all cells' quantities there.

    ρ̃ solves (diag(1/σf) + V) ρ̃ = 1 (Eq. LS_disorder).
    """
    if (levels := occupied_levels(state)) is None:
        return
    # ρ̃ feels an error in the particle numbers once that nears the number of states within T.
    thermal = float(levels.dos.max() * levels.band.states_below(np.array(levels.temperature)))
    interaction, numbers = state.problem.interaction, state.point.response.number
    for rows, point in solve_branch(state, levels, np.maximum(energies, 0.0)):
        resolved = is_resolved(interaction, point, numbers, thermal)
        step = point.hessian.solve(np.ones_like(point.u), 1e-13)
        state.refuse(
            np.array([(resolved & ~step.converged).any()]), "the spectrum did not converge"
        )
        found = _formulations(state, levels, point, step.change, energies[rows])
        yield rows[resolved], {name: value[:, resolved] for name, value in found.items()}


def _formulations(
    state: Equilibrium, levels: OccupiedLevels, point: Point, change: Array, energies: Array
) -> Columns:
    """ρ̃ and its three factorizations, from `change` = du/dε̃.

    The particles' own formulation has population f(ε − h) and density of states σ(ε)(1 − Vρ̃).
    Fermi's has the population 1/(1 + w), Bose's 1/w, and Wu's the states of the empty system.
    """
    weight, z = levels.level(point.u)
    compression = point.response.field_slope * change  # dε/dε̃ = 1 − Vρ̃
    if (empty := levels.dos == 0).any():
        # These cells have no equation. They report the limit σ → 0, in the field of the others.
        potential, screening = state.problem.potential, state.problem.interaction.apply
        energy = point.chemical_potential - potential - point.hartree
        field = state.point.chemical_potential - potential - state.point.hartree
        limits = (
            *levels.level_at(energy, field),
            1 - screening(point.response.number_slope * change),
        )
        weight, z, compression = (
            np.where(empty, *pair) for pair in zip(limits, (weight, z, compression), strict=True)
        )
    states = np.where(energies >= 0, weight * compression, 0.0)
    bare = levels.band.weight(energies - state.problem.potential)
    if not state.problem.interaction.norm:
        # An ideal gas has ε = ε̃ − U exactly.
        states, above_bottom = bare, np.maximum(energies - state.problem.potential, 0.0)
        z = np.where(empty, z, (above_bottom - levels.field) / levels.temperature)
    occupation = levels.statistics.occupation(z)
    filled = np.where(states == 0, 0.0, states * occupation)  # f may be infinite
    if levels.statistics == BOSE and state.problem.interaction.norm:
        # In a cold Bose gas f overflows and dε/dε̃ underflows; only their product is of order one.
        rate = np.where(energies >= 0, point.response.number_slope * change, 0.0)
        crowded = (z < 1) & ~empty
        filled = np.where(crowded, rate / levels.dos, filled)
        states = np.where(crowded, filled * np.expm1(z), states)
    density = _times(levels.dos, filled)
    own = _times(levels.dos, states)
    if levels.statistics != BOSE:
        log_w, alpha = levels.statistics.log_w(z), levels.statistics.alpha
        populations = fermi, bose = FERMI.occupation(log_w), np.exp(-log_w)
        # (w + α)/(w + 1), in whichever form has no terms that cancel.
        ratio = 1 + (alpha - 1) * fermi if alpha >= 1 else FERMI.occupation(-log_w) + alpha * fermi
        dos = own / ratio, own / (1 + alpha * bose)
    else:
        populations, dos = (np.where(z < 0, np.nan, np.exp(-z)), occupation), (own + density, own)
    wu = np.where(states == bare, occupation, np.where(bare > 0, filled / bare, np.nan))
    found = (density, *populations, wu, *dos, _times(levels.dos, bare))
    return {
        name: np.broadcast_to(value, density.shape)
        for name, value in zip(_QUANTITIES, found, strict=True)
    }


def _times(dos: Array, per_state: Array) -> Array:
    """A cell with no states has none even where the band's weight is infinite."""
    return np.where(dos > 0, dos * per_state, 0.0)


def _summed(found: Columns) -> Columns:
    sums = {name: value.sum(axis=0, keepdims=True) for name, value in found.items()}
    for name in _FORMULATIONS:
        sums[f"population_{name}"] = sums["density"] / sums[f"dos_{name}"]
    return sums
