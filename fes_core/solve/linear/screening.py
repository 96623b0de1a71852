"""Linear response on a lattice with positive V, by way of the screened potential.

With V = c + W, χ̃ = 1/(1/χ + c) and φ = W δN − δμ, the equations read (W⁻¹ + χ̃) φ = χ̃ r. Conjugate
gradients solve them, preconditioned by (W⁻¹ + ⟨χ̃⟩)⁻¹, the screened interaction of the average
medium. That also yields W⁻¹φ, and the number of iterations hardly depends on the range of V.
"""

import numpy as np

from fes_core.arrays import BATCHED_CELLS, Array, dot, total
from fes_core.model.interactions.convolution import Convolution
from fes_core.model.interactions.interaction import Interaction

_MOST_ITERATIONS = {True: 3000, False: 100}  # by whether the lattice is periodic
_FILLED = 0.4  # an open lattice that the gas fills less evenly is no average medium


def rough_accuracy(interaction: Interaction) -> float:
    """What single precision reaches, where it pays; else 0.

    Never in a batch, where one sample's need would choose the precision for another.
    """
    padded = isinstance(interaction, Convolution) and not interaction.periodic
    return 1e-5 if padded and interaction.cells > BATCHED_CELLS else 0.0


class ThomasFermiPreconditioner:
    """`local` is c, and `inverse` is 1/(h' + c N')."""

    def __init__(
        self, lattice: Convolution, local: float, inverse: Array, slope: Array, conserving: bool
    ) -> None:
        self._lattice, self._local, self._conserving = lattice, local, conserving
        self._inverse, self._response = inverse, slope * inverse
        self._capacity = total(self._response)
        self._average = self._capacity / lattice.cells
        remote = lattice.modes - local
        self._factors = 1 / (1 + self._average * np.maximum(remote, 0.0))
        self._strongest = 1 + self._average * remote.flat[1:].max(initial=0.0)
        if lattice.periodic:
            self._factors *= remote
        else:
            self._factors = self._factors.astype(np.float32)
        if conserving:
            uniform = self._factors.reshape(-1, len(self._average))[0]
            uniform[:] = 1 / self._average if lattice.periodic else 0.0

    def _suits(self) -> Array:
        usable = self._average * self._lattice.norm > 1e-6  # else there is nothing to screen
        if self._lattice.periodic:
            return np.asarray(usable)
        relative = self._response / self._average
        return np.asarray(usable & (_FILLED * dot(relative, relative) < len(relative)))

    def _screened(self, charge: Array, rough: bool) -> tuple[Array, Array]:
        """The potential of a charge in the average medium, and W⁻¹ of it."""
        if self._lattice.periodic:
            potential = self._lattice.filter(charge, self._factors)
            source = np.multiply(potential, -self._average)
            return potential, np.add(source, charge, out=source)
        # Cosine waves stand for mirrors at the walls, which only makes the screening inexact.
        source = self._lattice.filter(charge, self._factors)
        if self._conserving:
            source -= total(source) / len(source)
        potential = (self._lattice.apply_roughly if rough else self._lattice.apply)(source)
        potential -= self._local * source
        if self._conserving:
            potential -= dot(self._response, potential) / self._capacity
        return potential, source

    def solve(
        self, rhs: Array, accuracy: Array | float, added: Array | None, negligible: Array | float
    ) -> tuple[Array, Array, Array]:
        """δu, the gain, and for which samples they are found; see `Hessian.solve`."""
        response, cells = self._response, len(rhs)
        active = suits = self._suits()
        if not suits.any():
            return rhs, np.zeros(len(suits)), suits
        rough = 0 < rough_accuracy(self._lattice) <= float(np.min(accuracy))
        even = 0.0 if added is None else added / cells
        remaining = rhs - even * (self._lattice.row_sums - self._local)
        if self._conserving:
            remaining += (even * cells - dot(response, remaining)) / self._capacity
        residual = response * remaining - even
        start, spare = remaining.copy(), np.empty(rhs.shape)
        direction, pushed, curvature = spare, spare, self._capacity  # set by the first iteration
        for iteration in range(_MOST_ITERATIONS[self._lattice.periodic]):
            potential, image = self._screened(residual, rough)
            size = dot(potential, residual)
            if iteration == 0:
                enough = np.maximum(np.square(accuracy) * size / self._strongest, negligible)
            active = active & (abs(size) > enough)
            if not active.any():
                break
            image += np.multiply(response, potential, out=spare)
            if iteration:
                # This form also suits a preconditioner that is not quite symmetric.
                momentum = np.where(active, -dot(potential, pushed) / curvature, 0.0)
                potential += np.multiply(direction, momentum, out=direction)
                image += np.multiply(pushed, momentum, out=pushed)
            direction, pushed, curvature = potential, image, dot(potential, image)
            stride = np.where(active, size / curvature, 0.0)
            remaining -= np.multiply(direction, stride, out=spare)
            residual -= np.multiply(pushed, stride, out=spare)
        gain = dot(start, response * remaining) - dot(start - remaining, residual)
        if self._conserving:
            remaining += (even * cells - dot(response, remaining)) / self._capacity
        return remaining * self._inverse, gain, suits & ~active & np.isfinite(gain)
