"""Linear response: solve (diag(1/χ) + V) δN = r + δμ without forming a matrix.

The unknown is δu, with δN = N' δu and δh = h' δu, so χ = N'/h' may be zero or infinite. When
particles are conserved, δμ is whatever makes Σ δN come out as asked; otherwise δμ = 0.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.model.interactions.convolution import Convolution
from fes_core.model.interactions.interaction import Interaction
from fes_core.model.interactions.poisson import Poisson
from fes_core.solve.gas import Response
from fes_core.solve.linear.screening import ThomasFermiPreconditioner

_MOST_ITERATIONS = 3000
_FLAT = 1e-13  # curvature this small, relative to the diagonal's, is rounding


class NewtonStep(NamedTuple):
    change: Array  # δu
    gain: Array  # r·δN for Σ δN = 0; its error is second order in that of δN
    converged: Array
    unstable: Array  # the Hessian is not positive ...
    downhill: Array  # ... along this δu


class Hessian:
    def __init__(self, response: Response, interaction: Interaction, conserving: bool) -> None:
        self._field_slope, self._number_slope = response.field_slope, response.number_slope
        self._interaction, self._conserving = interaction, conserving
        diagonal = np.maximum(interaction.diagonal, 1e-3 * interaction.norm)
        self._inverse = self._inverse_with(diagonal)
        self._weights = self._number_slope * self._inverse

    def _inverse_with(self, stiffness: Array | float) -> Array:
        return 1 / (self._field_slope + stiffness * self._number_slope)

    @cached_property
    def _total_weight(self) -> Array:
        return total(self._weights)

    @cached_property
    def _frozen(self) -> Array | None:
        """The samples, if any, whose weights are so small that they are losing their digits."""
        frozen = ~(self._total_weight > 1e-280)
        return frozen if frozen.any() else None

    def mean(self, x: Array, present: Array | float = 1.0) -> Array:
        """Weighted by how readily each cell takes up particles; if none does, by its `present`."""
        weighted = dot(self._weights, x) / self._total_weight
        if self._frozen is None:
            return weighted
        even = np.ones(x.shape) * (present > 0)
        return np.where(self._frozen, dot(even, x) / total(even), weighted)

    def solve(
        self,
        rhs: Array,
        accuracy: Array | float,
        added: Array | None = None,
        negligible: Array | float = 0.0,
        guess: Array | None = None,
    ) -> NewtonStep:
        """δu, with Σ δN = `added`, to a relative `accuracy` or until the gain left is negligible.

        `guess` is a δN to start from, where nothing is added.
        """

        def plainly() -> NewtonStep:
            return self._solve_for_particles(self._start(rhs, added, guess), accuracy, negligible)

        if isinstance(self._interaction, Poisson) and isinstance(self._field_slope, float):
            return self._by_poisson(self._interaction, rhs, accuracy, added)
        if not (preconditioner := self._preconditioner):
            return plainly()
        if guess is None or added is not None:
            change, gain, converged = preconditioner.solve(rhs, accuracy, added, negligible)
        else:
            first, residual, gained = self._start(rhs, None, guess)
            change, gain, converged = preconditioner.solve(residual, accuracy, None, negligible)
            change, gain = change + first, gain + gained
        step = NewtonStep(
            change, gain, converged, np.zeros_like(converged), np.zeros((1, len(gain)))
        )
        if converged.all():
            return step
        return NewtonStep(
            *(np.where(converged, *pair) for pair in zip(step, plainly(), strict=True))
        )

    def _by_poisson(
        self, poisson: Poisson, rhs: Array, accuracy: Array | float, added: Array | None
    ) -> NewtonStep:
        """V is dense and badly conditioned, but K times the equations is sparse."""
        slopes, change = np.broadcast_to(self._number_slope, rhs.shape), np.zeros(rhs.shape)
        extra = np.broadcast_to(0.0 if added is None else added, rhs.shape[1])
        accuracies = np.broadcast_to(accuracy, rhs.shape[1])
        sources = poisson.laplacian @ rhs + (0.0 if poisson.metals else extra / len(rhs))
        for sample in np.flatnonzero(rhs.any(axis=0) | (extra != 0)):
            wanted = float(extra[sample]) if self._conserving else None
            column, enough = slopes[:, sample], min(accuracies[sample], 1e-6)
            change[:, sample] = poisson.screened(column, sources[:, sample], wanted, enough)
        moved = slopes * change
        gain = dot(moved, change + poisson.apply(moved)) if added is None else extra * 0.0
        found = np.isfinite(total(change))
        return NewtonStep(change, gain, found, np.zeros_like(found), np.zeros((1, len(found))))

    def probe(self, wanted: Array) -> NewtonStep:
        """Look for a direction of negative curvature in the `wanted` samples.

        Conjugate gradients cannot shrink a component along such a direction without meeting it,
        so a random right-hand side that converges shows that the Hessian is positive.
        """
        noise = np.random.default_rng(0).standard_normal((self._interaction.cells, 1))
        step = self.solve(noise * wanted, 1e-9)
        return step._replace(change=np.zeros_like(step.change))

    @property
    def _preconditioner(self) -> ThomasFermiPreconditioner | None:
        lattice = self._interaction
        if not isinstance(lattice, Convolution):
            return None
        lowest = lattice.lowest_eigenvalue(self._conserving)
        if not lowest > 1e-6 * lattice.norm:
            return None
        local = 0.9 * min(lowest, lattice.norm)
        return ThomasFermiPreconditioner(
            lattice, local, self._inverse_with(local), self._number_slope, self._conserving
        )

    def _apply(self, change: Array) -> Array:
        return self._field_slope * change + self._interaction.apply(self._number_slope * change)

    def _start(
        self, rhs: Array, added: Array | None, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        """A first δu that keeps the constraint, with its residual and gain."""
        gain = np.zeros(rhs.shape[1])
        if added is not None:
            change = self._inverse * np.where(added == 0, 0.0, added / self._total_weight)
            return change, rhs - self._apply(change), gain
        if guess is None:
            return np.zeros(rhs.shape), rhs.copy(), gain
        change = np.where(self._number_slope > 0, guess / self._number_slope, 0.0)
        change -= self._inverse * (dot(self._number_slope, change) / self._total_weight)
        residual = rhs - self._apply(change)
        gain = dot(self._number_slope * change, rhs + residual - 2 * self.mean(rhs))
        if (useful := gain > 0).all():
            return change, residual, gain
        return (
            np.where(useful, change, 0.0),
            np.where(useful, residual, rhs),
            np.where(useful, gain, 0.0),
        )

    def _solve_for_particles(
        self, start: tuple[Array, Array, Array], accuracy: Array | float, negligible: Array | float
    ) -> NewtonStep:
        """Conjugate gradients, projected on Σ δN = const and preconditioned by the diagonal."""
        (change, residual, gain), slope = start, self._number_slope
        shape, samples = change.shape, len(gain)
        scaled, moved, spare = (np.empty(shape) for _ in range(3))
        direction, downhill = np.zeros(shape), np.zeros(shape)
        size, length = np.ones(samples), np.zeros(samples)
        active, unstable = np.ones(samples, dtype=bool), np.zeros(samples, dtype=bool)
        for iteration in range(_MOST_ITERATIONS):
            if self._conserving:
                residual -= (common := np.where(active, self.mean(residual), 0.0))
            np.multiply(residual, self._inverse, out=scaled)
            previous, size = size, dot(np.multiply(scaled, slope, out=spare), residual)
            if iteration == 0:
                enough = np.maximum(np.square(accuracy) * size, negligible)
                if self._conserving:  # a start that is the answer leaves only rounding
                    enough = np.maximum(enough, np.square(1e-15 * common) * self._total_weight)
            active &= size > enough
            if not active.any():
                break
            momentum = np.where(active, size / previous, 0.0) if iteration else 0.0
            direction *= momentum
            direction += scaled
            length = size + momentum * momentum * length
            image = self._interaction.apply(np.multiply(slope, direction, out=moved))
            if isinstance(self._field_slope, float):
                image += direction
            else:
                image += self._field_slope * direction
            curvature = dot(moved, image)
            bent = active & ~(curvature > _FLAT * length)
            if bent.any():
                unstable |= bent
                downhill[:, bent] = direction[:, bent]
                active &= ~bent
            stride = np.where(active, size / curvature, 0.0)
            gain += stride * size
            change += np.multiply(direction, stride, out=spare)
            image *= stride
            residual -= image
        # Nearly empty cells carry no weight above; this gives them their exact response.
        change += residual * self._inverse_with(self._interaction.norm)
        return NewtonStep(change, gain, ~active & ~unstable, unstable, downhill)
