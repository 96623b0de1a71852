"""A band's integrals depend on one number at each T, so a few quadratures serve every cell."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from fes_core.arrays import Array
from fes_core.model.bands.band import Thermal
from fes_core.model.bands.polynomials import Grid, Polynomials
from fes_core.model.bands.quadrature import QuadratureBand
from fes_core.model.bands.statistics import Statistics

_KEPT_BYTES, _MOST_KEPT = 64e6, 1000
Integrals = Callable[[Array, float, Statistics], Sequence[Array]]


class InterpolatedBand(QuadratureBand):
    def __init__(self) -> None:
        self._kept: dict[Hashable, Polynomials] = {}

    @abstractmethod
    def grid(self, temperature: float, statistics: Statistics) -> Grid | None:
        """The panels in h/T; None where quadrature must serve by itself."""

    def scaling(self, temperature: float) -> tuple[float, float]:
        """A temperature T₀ whose polynomials serve, and the constant g(ε T/T₀)/g(ε)."""
        return temperature, 1.0

    def occupation(
        self, field: Array, temperature: float, statistics: Statistics
    ) -> tuple[Array, Array]:
        values = self._interpolate(super().occupation, (1, 0), field, temperature, statistics)
        number, susceptibility = np.maximum(values, 0.0, out=values)  # where they underflow
        return number, susceptibility

    def thermal(self, field: Array, temperature: float, statistics: Statistics) -> Thermal:
        values = self._interpolate(super().thermal, (2, 1, 0, 0), field, temperature, statistics)
        return Thermal(*values)

    def polynomials(self, key: Hashable, grid: Grid, steps: int = 0) -> Polynomials:
        """They are kept for the next batch, as far as memory allows."""
        if not (found := self._kept.get(key)):
            while len(self._kept) > _MOST_KEPT or (
                sum(kept.bytes for kept in list(self._kept.values())) > _KEPT_BYTES
            ):
                self._kept.popitem()  # the newest: a sweep will ask for the oldest first
            found = self._kept[key] = Polynomials(grid, steps)
        return found

    def _interpolate(
        self,
        exact: Integrals,
        powers: Sequence[int],
        field: Array,
        temperature: float,
        statistics: Statistics,
    ) -> Array:
        """`powers` are the integrals' dimensions in energy, beside that of g."""
        reference, factor = self.scaling(temperature)
        if not (grid := self.grid(temperature, statistics)) or not 1e-200 < factor < 1e200:
            return np.array(exact(field, temperature, statistics))
        polynomials = self.polynomials((exact.__name__, reference, statistics), grid)
        values = polynomials(
            field / temperature, lambda y: np.array(exact(reference * y, reference, statistics))
        )
        if reference != temperature:
            for row, power in enumerate(powers):
                values[row] *= factor * (temperature / reference) ** power
        if not (within := np.isfinite(values[0] + values[-1])).all():
            values[:, ~within] = exact(field[~within], temperature, statistics)
        return values
