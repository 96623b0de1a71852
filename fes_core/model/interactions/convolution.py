"""V on a lattice, where it depends only on the step between two cells."""

import math
import os
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fes_core.arrays import Array
from fes_core.model.geometry import Lattice, ring_distances
from fes_core.model.interactions.ewald import lattice_spectrum
from fes_core.model.interactions.interaction import Interaction
from fes_core.model.interactions.kernel import Coulomb, Kernel, positive_tail

_WAVES_AT_ONCE = 60_000  # of the padded box; they stay in the cache


class Convolution(Interaction):
    """V on a lattice, by FFT. An open lattice is the corner of a periodic one twice its size."""

    def __init__(self, lattice: Lattice, kernel: Kernel) -> None:
        from scipy import fft

        self.cells, self.periodic, self._shape = lattice.count, lattice.periodic, lattice.shape
        self._spacing, self._kernel = lattice.spacing, kernel
        self._lowest: dict[bool, float] = {}
        self._box = tuple(
            size if lattice.periodic else fft.next_fast_len(2 * size - 1, real=True)
            for size in lattice.shape
        )
        if lattice.periodic and isinstance(kernel, Coulomb):
            self.spectrum = lattice_spectrum(lattice, kernel)
            values = fft.irfftn(self.spectrum, self._box)
        else:
            values = self._over_box(kernel)
            self.spectrum = fft.rfftn(values).real.copy()
        self.diagonal = np.full((1, 1), values.flat[0])
        self.norm = float(np.abs(values).sum())

    def _over_box(self, function: Kernel) -> Array:
        corner = function(self._distances([size // 2 + 1 for size in self._box]))
        return np.asarray(corner[np.ix_(*(ring_distances(n).astype(int) for n in self._box))])

    def _distances(self, shape: Sequence[int]) -> Array:
        axes = np.ix_(*(np.arange(size, dtype=float) for size in shape))
        return np.asarray(self._spacing * np.sqrt(sum(axis**2 for axis in axes)))

    def apply(self, x: Array) -> Array:
        return (
            self.filter(x, self.modes)
            if self.periodic
            else self._apply_padded(x, self._turned_spectrum)
        )

    def apply_roughly(self, x: Array) -> Array:
        """V x of an open lattice, to single precision and in half the time."""
        single, scale = _in_single_precision(x)
        return self._apply_padded(single, self._single_spectrum) * (scale * self.norm)

    @cached_property
    def _single_spectrum(self) -> Array:
        return (self._turned_spectrum / self.norm).astype(np.complex64)

    @cached_property
    def _turned_spectrum(self) -> Array:
        """`spectrum`, with the first axis halved in place of the last."""
        half = self.spectrum[: self._box[0] // 2 + 1]
        if len(self._box) > 1:
            half = half.take(ring_distances(self._box[-1]).astype(int), axis=-1)
        return half[..., None].astype(complex)  # or each product would convert it

    def _apply_padded(self, x: Array, spectrum: Array) -> Array:
        """A few planes at a time, and never a line that holds only padding."""
        from scipy import fft

        workers, inner = _threads(), range(1, len(self._shape))
        waves = fft.rfft(x.reshape(*self._shape, -1), self._box[0], 0, workers=workers)
        step = max(1, _WAVES_AT_ONCE // math.prod(self._box[1:], start=x.shape[1]))
        for start in range(0, len(waves), step):
            part = waves[start : start + step]
            for axis in inner:
                part = fft.fft(part, self._box[axis], axis, overwrite_x=True, workers=workers)
            part *= spectrum[start : start + step]
            for axis in reversed(inner):
                part = fft.ifft(part, axis=axis, overwrite_x=True, workers=workers)
                part = part[(slice(None),) * axis + (slice(self._shape[axis]),)]
            waves[start : start + step] = part
        result = fft.irfft(waves, self._box[0], 0, workers=workers)
        return np.asarray(result[: self._shape[0]].reshape(x.shape))

    @cached_property
    def row_sums(self) -> Array:
        if self.periodic:
            return np.full((1, 1), self.spectrum.flat[0])
        return self.apply(np.ones((self.cells, 1)))

    @cached_property
    def modes(self) -> Array:
        """V's eigenvalues for plane waves. If open, about its means over cosine waves."""
        if self.periodic:
            return self.spectrum[..., None]
        from scipy import fft

        values = self._kernel(self._distances([size + 1 for size in self._shape]))
        for pairs in np.ix_(*(np.linspace(1, 0, size + 1) for size in self._shape)):
            values = values * pairs
        return np.asarray(fft.dctn(values, 1)[(*map(slice, self._shape), None)])

    def filter(self, x: Array, factors: Array) -> Array:
        """x with each of the `modes` multiplied by its factor; if open, to single precision."""
        from scipy import fft

        axes, cells, workers = range(len(self._shape)), x.reshape(*self._shape, -1), _threads()
        if self.periodic:
            # In place, where rfftn and irfftn would make copies.
            waves = fft.rfft(cells, axis=axes[-1], workers=workers)
            waves = fft.fftn(waves, axes=axes[-2::-1], overwrite_x=True, workers=workers)
            waves *= factors
            waves = fft.ifftn(waves, axes=axes[:-1], overwrite_x=True, workers=workers)
            result = fft.irfft(waves, self._shape[-1], axes[-1], workers=workers)
        else:
            single, scale = _in_single_precision(cells)
            waves = fft.dctn(single, axes=axes, overwrite_x=True, workers=workers)
            waves *= factors
            result = scale * fft.idctn(waves, axes=axes, overwrite_x=True, workers=workers)
        return np.asarray(result.reshape(x.shape))

    def lowest_eigenvalue(self, conserving: bool) -> float:
        """The box's, after a positive definite part of V is taken away if that helps.

        Where a long-ranged V ends at the wall of an open lattice's box, it makes ripples in the
        spectrum that the lattice itself does not have.
        """
        from scipy import fft

        def least(spectrum: Array) -> float:
            return float(spectrum.ravel()[int(conserving) :].min(initial=math.inf))

        if conserving not in self._lowest:
            lowest = least(self.spectrum)
            if not self.periodic and lowest < 0.5 * least(self.modes):
                for core in (self._spacing, 2 * self._spacing):
                    if tail := positive_tail(self._kernel, core):
                        rest = self.spectrum - fft.rfftn(self._over_box(tail)).real
                        lowest = max(lowest, least(rest))
            self._lowest[conserving] = lowest
        return self._lowest[conserving]


def _in_single_precision(x: Array) -> tuple[Array, Array]:
    """x over a scale for each sample, and that scale."""
    columns = x.reshape(-1, x.shape[-1])
    scale = np.maximum(columns.max(axis=0), -columns.min(axis=0)) + 1e-300
    return np.divide(x, scale, out=np.empty(x.shape, np.float32)), scale


def _threads() -> int:
    """Snakemake sets OMP_NUM_THREADS to a job's threads; BLAS reads it too."""
    setting = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, int(setting)) if setting.isdecimal() else 1
