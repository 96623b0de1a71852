"""The equilibrium state: the minimum of F = U − TS, with one unknown a cell.

For any band the FES equations of arXiv:1208.3621 integrate exactly to
h_ξ = μ − U_ξ − (V (N − B))_ξ with N_ξ = ∫ σ_ξ(ε) f(ε − h_ξ) dε; see docs/method.md.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fes_core.arrays import Array, batch_width
from fes_core.errors import SolveError
from fes_core.model.bands.band import Band
from fes_core.model.bands.statistics import BOSE
from fes_core.model.samples import Samples
from fes_core.solve.collapse import collapses, costs_nothing
from fes_core.solve.convexity import is_convex, is_resolved
from fes_core.solve.gaps import balanced
from fes_core.solve.gas import Gas, make_gas
from fes_core.solve.guesses.predictor import Predictor
from fes_core.solve.guesses.recall import Recall
from fes_core.solve.minima import minimum
from fes_core.solve.problem import Point, Problem

_UNFIXED = (
    "μ lies where the band has too few states for this particle number to fix it to 1e-8 T; "
    "give filling as fermi_energy, with any doping as background, or raise the temperature"
)
_RUNAWAY = (
    "F − μN has no minimum: more bosons in one cell, or spread over several, cost nothing; "
    "lower chemical_potential below the levels, or give filling as particles"
)
_COLLAPSE = (
    "F − μN has no minimum: the attraction makes the system collapse; "
    "give more on-site repulsion or, with one band, filling as particles"
)


@dataclass(frozen=True)
class Equilibrium:
    """A batch of solved samples. Inside `problem` and `point`, energies count from `origin`,
    the fixed charges are part of the potential, and a sea may be uncounted.
    """

    samples: Samples
    gas: Gas
    problem: Problem
    point: Point
    origin: Array
    unique: Array
    flow: Array | None  # a guess at dN_ξ/dT

    @property
    def chemical_potential(self) -> Array:
        if self.problem.conserving:
            return self.point.chemical_potential + self.origin
        return np.full_like(self.origin, self.samples.filling.value)

    @property
    def particles(self) -> Array:
        """N; with holes, the electrons less them."""
        if not self.problem.conserving:
            return self.point.particles
        return self.problem.target if self.gas.band.signed else self.problem.particles

    @property
    def cell_particles(self) -> Array:
        """N_ξ. Adding an uncounted sea would lose the digits of a depleted cell."""
        if self.gas.band is self.samples.band:
            return self.point.response.number
        return replace(self.gas, band=self.samples.band).response(self.point.u).number

    @cached_property
    def excess(self) -> Array:
        """The net charge: N − B, less any neutral sea."""
        fixed = self.samples.fixed_charge(self.gas.band)
        return self.point.response.number if fixed is None else self.point.response.number - fixed

    @property
    def hartree(self) -> Array:
        """V times the net charge, and the field of any electrodes."""
        offset = self.samples.interaction.offset
        return self.own_field if offset is None else self.own_field + offset

    @cached_property
    def own_field(self) -> Array:
        if self.excess is self.point.response.number:
            return self.point.hartree
        return self.samples.interaction.apply(self.excess)

    @property
    def condensate(self) -> Array:
        with np.errstate(all="ignore"):
            return self.gas.condensate(self.point.u)

    def with_whole_sea(self) -> "Equilibrium":
        """The same state, with every particle counted from the band's bottom."""
        if self.gas.band is self.samples.band:
            return self
        gas = replace(self.gas, band=self.samples.band)
        origin, potential = _levels(self.samples, gas.band)
        problem = replace(
            self.problem, levels=gas, potential=potential, target=self.problem.particles
        )
        with np.errstate(all="ignore"):
            point = problem.evaluate(self.point.u)
        return replace(self, gas=gas, problem=problem, point=point, origin=origin)

    def refuse(self, wrong: Array, reason: str) -> None:
        _refuse(self.samples, self.gas.temperature, wrong, reason)


def equilibrium(samples: Samples, temperature: float) -> Equilibrium:
    return next(sweep(samples, [temperature]))


def batches(samples: Samples) -> Iterator[Samples]:
    cells, count = samples.dos.shape
    width = batch_width(cells)
    for start in range(0, count, width):
        yield samples.take(np.arange(start, min(start + width, count)))


def sweep(samples: Samples, temperatures: Sequence[float]) -> Iterator[Equilibrium]:
    """The equilibrium at each temperature in turn; fastest from high to low in small steps."""
    band = samples.counted_band
    particles, (origin, potential) = samples.particles(band), _levels(samples, band)
    target = samples.filling.value - origin if particles is None else particles
    charges = samples.fixed_charge(band)
    coordinates, numbers, recall = Predictor(), Predictor(), Recall(samples)
    for temperature in temperatures:
        gas = make_gas(band, samples.statistics, samples.dos, temperature)
        problem = Problem(
            gas, samples.interaction, potential, target, particles is not None, charges
        )
        # Trial points may overflow. Only points with a finite, small residual get out.
        with np.errstate(all="ignore"):
            _refuse(samples, temperature, costs_nothing(problem), _RUNAWAY)
            most = problem.particles if problem.conserving else np.full(len(target), np.inf)
            convex = is_convex(problem, partial(gas.largest_susceptibility, most))
            guess = coordinates.extrapolate(temperature)
            known = recall.known(temperature, guess is not None, convex)
            point, found = minimum(problem, gas, convex, guess, known)
            recall.keep(point.u, found & np.isnan(known[0]))
            point, fixed = balanced(problem, point)
            coordinates.add(temperature, point.u)
            numbers.add(temperature, point.response.number)
            flow = numbers.slope() if problem.conserving else None
            unique = convex & _is_decided(samples, gas, point)
            state = Equilibrium(samples, gas, problem, point, origin, unique, flow)
            _check(state, found, fixed)
        yield state


def _is_decided(samples: Samples, gas: Gas, point: Point) -> Array:
    """Neither rounding nor chance shares the particles out among the cells."""
    if samples.interaction.is_definite and samples.statistics != BOSE:
        return np.ones(len(samples.realizations), dtype=bool)
    decided = is_resolved(samples.interaction, point, gas.magnitude(point.response))
    if samples.statistics == BOSE and not samples.interaction.norm:
        # Nothing decides how equally low cells share an ideal condensate.
        decided &= (gas.condensate(point.u) > 0).sum(axis=0) < 2
    return decided


def _levels(samples: Samples, band: Band) -> tuple[Array, Array]:
    """The lowest band bottom of each sample, and U − V Q above it, for fixed charges Q."""
    potential = samples.potential
    if (fixed := samples.fixed_charge(band)) is not None:
        field = samples.interaction.apply(fixed)
        # Rounding must not make a uniform field uneven.
        even = np.ptp(field, axis=0) <= 1e-15 * samples.interaction.norm * abs(fixed).max(axis=0)
        potential = potential - np.where(even, field[0], field)
    lowest = np.where(samples.dos > 0, potential, np.inf).min(axis=0)
    return lowest + band.bottom, potential - lowest


def _check(state: Equilibrium, found: Array, fixed: Array) -> None:
    problem, numbers = state.problem, state.point.response.number
    if not found.all():
        state.refuse(~found & collapses(problem, numbers), _COLLAPSE)
    # Rounding can balance the equations at an N of 1e12, where there is no state.
    state.refuse(costs_nothing(problem, numbers), _RUNAWAY)
    if not found.all():
        residual = state.point.residual[~found][0]
        state.refuse(~found, f"the solver did not converge (residual {residual:.1e})")
    if not state.gas.band.signed:
        state.refuse(~(state.point.particles > 1e-290), "the system is empty; raise the filling")
    state.refuse(~fixed, _UNFIXED)


def _refuse(samples: Samples, temperature: float, wrong: Array, reason: str) -> None:
    if wrong.any():
        realization = samples.realizations[wrong][0]
        raise SolveError(f"realization {realization}, temperature {temperature:g}: {reason}")
