"""This module computes Miller–Abrahams fluxes between cells in local equilibrium.

Each cell ξ has its own chemical potential μ_ξ. With Q_ξ(E) the number of its particles above the
energy E, the double integral over both bands reduces to

    Φ_ξη = ν e^{−μ_η/T} ∫ e^{E/T} Q_ξ(E) Q_η(E) dE/T.

So Φ_ξη = Φ̄ e^{(μ_ξ − μ_η)/2T}, where Φ̄ is the same in both directions. The functions return
logarithms, since fluxes can span more decades than double precision holds.
"""

import math
from functools import cache

import numpy as np

from fes_core.arrays import Array
from fes_core.dynamics.bonds import Bonds
from fes_core.errors import SolveError
from fes_core.model.bands.band import Band
from fes_core.model.bands.single_level import SingleLevel
from fes_core.model.bands.table import TableBand

_ORDER, _PANEL_WIDTH = 8, 3.0  # nodes in a panel, and its greatest width over T; accurate to 1e-10
_MAX_SPAN = 1e6  # the largest range of energies, over T, that is integrated for one bond
_PANELS_AT_ONCE = 8000


def log_flux(
    bonds: Bonds, band: Band, temperature: float, dos: Array, field: Array, level: Array
) -> Array:
    """Return ln Φ̄ of each bond, which is −∞ if either cell has no states.

    `dos`, the field h and the band bottom φ (`level`) have one value for each cell.
    """
    with np.errstate(divide="ignore"):
        own = np.log(dos) + _log_cell(band, temperature, field)
    ends = field.take(bonds.source), field.take(bonds.target)
    pair = _log_pair(band, temperature, *ends, bonds.difference(level))
    return pair + bonds.log_rate + own.take(bonds.source) + own.take(bonds.target)


def log_overlap(band: Band, temperature: float, one: Array, other: Array, rise: Array) -> Array:
    """Return ln(Φ̄/ν) between pairs of cells with dos = 1.

    `one` and `other` are the fields of the two cells. The second cell's band bottom lies `rise`
    above that of the first.
    """
    own = _log_cell(band, temperature, one) + _log_cell(band, temperature, other)
    return own + _log_pair(band, temperature, one, other, rise)


def _log_cell(band: Band, temperature: float, field: Array) -> Array | float:
    """Return the term of ln Φ̄ from one cell alone: ln √(f (1 − f)) for a single level, else 0."""
    z = np.abs(field / temperature)
    return -0.5 * z - np.log1p(np.exp(-z)) if isinstance(band, SingleLevel) else 0.0


def _log_pair(band: Band, temperature: float, one: Array, other: Array, rise: Array) -> Array:
    """Return the term of ln(Φ̄/ν) that depends on both cells."""
    if isinstance(band, SingleLevel):
        return -0.5 / temperature * np.abs(rise)
    lower, upper = np.where(rise >= 0, (one, other), (other, one))
    return _Quadrature(band, temperature).log_overlap(lower, upper, np.abs(rise))


@cache
def _collocation() -> tuple[Array, Array, Array]:
    """Return Gauss nodes and weights on [0, 1], and the matrix of integrals from each node to 1."""
    legendre = np.polynomial.legendre
    x, w = legendre.leggauss(_ORDER)
    basis = np.linalg.inv(legendre.legvander(x, _ORDER - 1))
    return (x + 1) / 2, w / 2, -legendre.legval(x, legendre.legint(basis, lbnd=1)) / 2


class _Quadrature:
    """This class integrates Φ̄ numerically, for bands that have a width.

    Both cells share the same panels, which end wherever either band is not smooth.
    """

    def __init__(self, band: Band, temperature: float) -> None:
        self.band, self.temperature = band, temperature
        power = band.edge_exponent
        self.reach = temperature * (32 + 4 * max(power, 0))
        self.corners, self.innermost = np.zeros(1), 0.0
        if isinstance(band, TableBand):
            self.corners = np.unique(band.corners(np.zeros(1), band.width))
            weights = band.weight(self.corners)
            self.reach += temperature * (math.log(band.peak) - math.log(weights[weights > 0].min()))
        elif power % 1 or power > 2:
            # Panels shrink toward the branch point at ε = 0, until the remainder is negligible.
            self.corners = temperature * 2.5 ** np.arange(-math.ceil(28 / (power + 2)), 2.0)
            self.innermost = self.corners[0]

    def log_overlap(self, lower: Array, upper: Array, rise: Array) -> Array:
        """Return ln(Φ̄/ν) for the fields of the cells with the `lower` and the `upper` band.

        Energies are measured from the lower band's bottom, and the upper band starts at `rise`.
        """
        (below, above), (under, over) = map(self._nearest_states, (lower, upper))
        start = np.maximum(np.minimum(below, under + rise) - self.reach, 0.0)
        stop = np.maximum(above, over + rise) + self.reach
        span = (stop - start).max(initial=0.0) / self.temperature
        if not span < _MAX_SPAN:
            raise SolveError(f"a hop spans {span:.1e} T, too much for its integral; raise T")
        corners = np.searchsorted(self.corners, stop) - np.searchsorted(self.corners, start)
        step = max(1, int(_PANELS_AT_ONCE / (span / _PANEL_WIDTH + 2 * corners.max(initial=0) + 1)))
        result = np.empty(len(rise))
        with np.errstate(divide="ignore", invalid="ignore"):
            for first in range(0, len(rise), step):
                part = slice(first, first + step)
                result[part] = self._integral(*(x[part] for x in (lower, upper, rise, start, stop)))
        return result

    def _nearest_states(self, field: Array) -> tuple[Array, Array]:
        """Return the energies of the nearest states below and above each field."""
        if isinstance(self.band, TableBand):
            return self.band.nearest_states(field)
        return np.maximum(field, 0.0), np.maximum(field, 0.0)

    def _integral(
        self, lower: Array, upper: Array, rise: Array, start: Array, stop: Array
    ) -> Array:
        """Return ln(Φ̄/ν) for a chunk of bonds, integrating from `start` to `stop`."""
        # Below `rise` the lower band is alone, and above it both have states. Each of these two
        # ranges is measured from the band bottom at which it starts, where g may be singular.
        alone = self._edges(start, np.clip(rise, start, stop), np.zeros_like(rise))
        shared = self._edges(np.maximum(start - rise, 0.0), stop - rise, np.zeros_like(rise), rise)
        width = np.concatenate([np.diff(alone, axis=0), np.diff(shared, axis=0)])
        left = np.concatenate([alone[:-1], shared[:-1] + rise])
        upper_left = np.concatenate([np.full_like(alone[:-1], -np.inf), shared[:-1]])
        x, w, _ = _collocation()
        growth = np.exp(width[..., None] / self.temperature * x)
        log_one, one = self._particles_above(left, width, lower, growth)
        log_other, other = self._particles_above(upper_left, width, upper, growth)
        scale = (left - 0.5 * (lower + upper + rise)) / self.temperature + log_one + log_other
        terms = (growth * one * other) @ w * width / self.temperature
        terms[0] += 1  # below the first panel both Q are constant, or else negligible
        largest = scale.max(axis=0)
        return largest + np.log((terms * np.exp(scale - largest)).sum(axis=0))

    def _edges(self, start: Array, stop: Array, *bottoms: Array) -> Array:
        """Return panel edges (edges, bonds) for bands whose `bottoms` lie so far below zero."""
        count = math.ceil((stop - start).max() / (_PANEL_WIDTH * self.temperature))
        parts = [start + (stop - start) * np.linspace(0, 1, count + 1)[:, None]]
        for depth in bottoms:
            first, last = (np.searchsorted(self.corners, end + depth) for end in (start, stop))
            rows = first + np.arange((last - first).max())[:, None]
            parts.append(self.corners.take(rows, mode="clip") - depth)
        return np.sort(np.clip(np.concatenate(parts), start, stop), axis=0)

    def _particles_above(
        self, left: Array, width: Array, field: Array, growth: Array
    ) -> tuple[Array, Array]:
        """Return ln Q at each panel's left edge, and Q at its nodes as a fraction of that value.

        `left` and `width` have the shape (panels, bonds). `growth` is e^{(E − left)/T} at the
        nodes.
        """
        x, w, to_right = _collocation()
        weight = self.band.weight(left[..., None] + width[..., None] * x)
        if self.innermost:
            inner = (left >= 0) & (left < self.innermost)
            states = self.band.states_below(np.stack([left[inner], (left + width)[inner]]))
            weight[inner] = ((states[1] - states[0]) / width[inner])[:, None]
        log_f = -np.logaddexp(0.0, (left - field) / self.temperature)
        f = np.exp(log_f)[..., None]
        occupied = weight / (f + (1 - f) * growth)
        mean = np.where(width > 0, occupied @ w, 0.0)
        log_inside = log_f + np.log(mean * width)
        log_above = np.logaddexp.accumulate(log_inside[::-1], axis=0)[::-1]
        share = np.where(log_inside > -np.inf, np.exp(log_inside - log_above), 0.0)[..., None]
        shape = np.where(share > 0, occupied @ to_right / mean[..., None], 0.0)
        return log_above, 1 - share + share * shape
