"""The mean-field equations h_ξ + U_ξ + (V N)_ξ = μ, at fixed μ or with Σ N_ξ fixed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, dot, pick, total
from fes_core.model.bands.band import BoundedBand
from fes_core.model.interactions.interaction import Interaction
from fes_core.solve.gas import Levels, Response
from fes_core.solve.linear.hessian import Hessian
from fes_core.solve.roots import rising_root

TOLERANCE = 1e-13  # the residual that the solver aims for ...
ACCEPTED = 1e-11  # ... and the most that it accepts where rounding stops it sooner
FEWEST_CARRIERS = 1e-230  # for each particle; fewer are counted in logarithms
_EPSILON = float(np.finfo(float).eps)


class Count(NamedTuple):
    particles: Array  # Σ N_ξ, with the sea
    surplus: Array
    scale: Array  # against which the surplus is judged


@dataclass(frozen=True)
class Point:
    """The equations, evaluated at coordinates u."""

    u: Array
    response: Response
    hessian: Hessian
    hartree: Array  # V N
    particles: Array  # Σ N_ξ, with the sea
    surplus: Array  # Σ N_ξ less its target; at fixed μ, as far as the band counts them
    chemical_potential: Array
    mismatch: Array  # μ − h − U − V N
    residual: Array  # largest error of any equation, relative to the size of its terms

    @property
    def solved(self) -> Array:
        return self.residual <= ACCEPTED


@dataclass(frozen=True)
class Problem:
    """A batch of samples. `target` holds their N if `conserving`, else their μ.

    Where the band leaves a sea uncounted, `target` and each cell's number leave it out too.
    """

    levels: Levels
    interaction: Interaction
    potential: Array
    target: Array
    conserving: bool
    fixed: Array | None = None  # the charges whose field is in `potential`; only a start uses them

    def take(self, samples: Array) -> "Problem":
        return replace(
            self,
            levels=self.levels.take(samples),
            potential=pick(self.potential, samples),
            target=self.target[samples],
            fixed=None if self.fixed is None else pick(self.fixed, samples),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.interaction.cells, len(self.target)

    @cached_property
    def _sea(self) -> Array | float:
        uncounted = self.levels.band.uncounted_states
        return uncounted and uncounted * total(self.levels.dos)

    @property
    def particles(self) -> Array:
        """The N that a conserving problem asks for, with the sea; with holes, only a scale."""
        return np.ones_like(self.target) if self.levels.band.signed else self.target + self._sea

    def _count(self, response: Response) -> Count:
        counted = total(response.number)
        if not self.conserving:
            return Count(counted + self._sea, counted, counted)
        if not response.split:
            return Count(counted, counted - self.target, self.target)
        particles = (
            self.particles if self.levels.band.signed else np.maximum(counted + self._sea, 0)
        )
        return Count(particles, self._surplus(*response.split), self._felt(response))

    def _surplus(self, filled: Array, excited: Array) -> Array:
        """A filling that is a whole band but for rounding means that band."""
        lack = total(filled) - self.target
        size = total(abs(filled)) if self.levels.band.signed else abs(self.target)
        rounding = _EPSILON * (4 + min(len(filled), 512) / 4) * size
        return np.where(abs(lack) <= rounding, 0.0, lack) + total(excited)

    def _felt(self, response: Response) -> Array:
        """The surplus that would move μ by 1000 T, which in a gap is far less than N."""
        felt = dot(response.number_slope, 1e3 * self.levels.temperature + abs(response.field))
        felt += self.count_rounding(response) / TOLERANCE
        most = np.inf if self.levels.band.signed else self.particles
        return np.clip(felt, FEWEST_CARRIERS * self.particles, most)

    def count_rounding(self, response: Response) -> Array:
        """The noise in Σ N_ξ. Filled states add none in a gap, where they do not move with h."""
        band = self.levels.band
        assert response.split and isinstance(band, BoundedBand)
        inside = band.near_states(response.field, self.levels.temperature)
        cancelling = abs(response.split[1]) if band.signed else 0.0
        return 2 * _EPSILON * total(np.where(inside, abs(response.split[0]), 0.0) + cancelling)

    def log_surplus(self, particles: Array, surplus: Array) -> Array:
        """ln(Σ N_ξ / N), with all the digits of a small surplus."""
        small = surplus / self.particles
        if self.levels.band.signed:
            return small
        return np.where(abs(small) < 0.5, np.log1p(small), np.log(particles / self.particles))

    @cached_property
    def _has_empty_cells(self) -> bool:
        return not self.levels.dos.all()

    def where_present(self, x: Array) -> Array:
        """A cell with no states has no equation."""
        return np.where(self.levels.dos > 0, x, 0.0) if self._has_empty_cells else x

    def evaluate(self, u: Array) -> Point:
        response = self.levels.response(u)
        hessian = Hessian(response, self.interaction, self.conserving)
        hartree = self.interaction.apply(response.number)
        particles, surplus, felt = self._count(response)
        local = response.field + hartree
        local += self.potential
        mu = hessian.mean(local, self.levels.dos) if self.conserving else self.target
        mismatch = self.where_present(mu - local)
        # The last term allows for rounding where large entries of V cancel.
        common = abs(mu) + abs(hartree).max(axis=0)
        common += 0.02 * self.interaction.norm * self.levels.magnitude(response).max(axis=0)
        scale = np.abs(response.field)
        scale += common + self.levels.resolution(response)
        residual = np.abs(mismatch / scale).max(axis=0)
        if self.conserving:
            residual = np.maximum(residual, abs(surplus / felt))
        residual = np.where(np.isfinite(residual), residual, np.inf)
        return Point(u, response, hessian, hartree, particles, surplus, mu, mismatch, residual)

    def free_energy(self, point: Point) -> tuple[Array, Array]:
        """F at fixed N or F − μN at fixed μ, and the size of the terms that make it up."""
        number, mu = point.response.number, point.chemical_potential
        ideal = self.levels.free_energy(point.u)
        external = self.potential + 0.5 * point.hartree
        value = total(ideal) + dot(external, number) - mu * point.surplus
        size = total(abs(ideal)) + dot(
            abs(external) + abs(mu) + self.levels.temperature, abs(number)
        )
        # Where the carriers all but underflow, F tells nothing, and the residual must decide.
        return value, size + 1e-180 * self.levels.temperature * total(self.levels.dos)

    def normalized(self, u: Array) -> Array:
        """u plus the common shift that gives each sample its particle number."""
        if not self.conserving:
            return u

        def surplus(shift: Array) -> tuple[Array, Array]:
            response = self.levels.response(u + shift)
            particles, extra, felt = self._count(response)
            value = np.where(abs(extra) <= 2e-16 * felt, 0.0, self.log_surplus(particles, extra))
            return value, total(response.number_slope) / particles

        return u + rising_root(surplus, np.zeros(u.shape[1]), self.levels.temperature)

    def loaded(self, load: Array, start: Array, slack: Array | float = 0.0) -> Array:
        """The u with h + ‖V‖ N = `load` in each cell: the answer if V were ‖V‖ on its diagonal."""
        stiffness = self.interaction.norm

        def surplus(u: Array) -> tuple[Array, Array]:
            field, field_slope, number, number_slope, _ = self.levels.response(u)
            value = self.where_present(field + stiffness * number - load)
            return value, field_slope + stiffness * number_slope

        return rising_root(surplus, start, self.levels.temperature, 4e-16 * abs(load) + slack)

    def restrained(self, point: Point, change: Array) -> Array:
        """u + `change`, but no further than roughly where h + ‖V‖ N has changed as expected."""
        field, field_slope, number, number_slope, _ = point.response
        stiffness, full = self.interaction.norm, point.u + change
        push = (field_slope + stiffness * number_slope) * change
        load, reached = field + stiffness * number + push, self.levels.response(full)
        beyond = np.sign(push) * (reached.field + stiffness * reached.number - load)
        wild = ~(beyond <= abs(push)) & (abs(change) > self.levels.temperature)
        if not wild.any():
            return full
        return np.where(wild, self.loaded(load, full, np.where(wild, abs(push) / 2, np.inf)), full)

    def projected(self, load: Array, start: Array) -> Array:
        """`loaded`, at the right particle number."""
        u = self.loaded(load, start)
        if not self.conserving:
            return u
        response = self.levels.response(u)
        surplus = self.log_surplus(*self._count(response)[:2]) / self._spread(response)
        far = np.flatnonzero(~(abs(surplus) < 0.5))
        if len(far):
            u[:, far] = self.take(far)._shift_load(pick(load, far), pick(u, far))
        return self.normalized(u)

    def _spread(self, response: Response) -> Array | float:
        """With holes, a surplus is large only beside the charges that cancel in N."""
        return 1 + total(abs(response.number)) if self.levels.band.signed else 1.0

    def _shift_load(self, load: Array, u: Array) -> Array:
        """A large correction of N must be the same shift in every cell's load, not in its u."""

        def surplus(shift: Array) -> tuple[Array, Array]:
            response = self.levels.response(self.loaded(load + shift, u))
            _, field_slope, _, number_slope, _ = response
            growth = total(number_slope / (field_slope + self.interaction.norm * number_slope))
            particles, extra, _ = self._count(response)
            return self.log_surplus(particles, extra), growth / particles

        noise = 1e-3 * self._spread(self.levels.response(u))
        shift = rising_root(surplus, np.zeros(u.shape[1]), self.levels.temperature, noise)
        return self.loaded(load + shift, u)
