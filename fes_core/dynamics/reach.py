"""How far hops must reach. Longer ones can only raise the conductivity, and by a known bound.

With the ψ of a shorter range, further bonds add at most Σ G (Δx + ψ_η − ψ_ξ)² to the power. And
G_ξη ≤ ν a_ξ a_η, where a_ξ² is the conductance between two cells like ξ at ν = 1.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Columns
from fes_core.dynamics.bonds import Bonds, find_bonds
from fes_core.dynamics.conductivity import checked_flow, flow_of, log_conductances, refuse
from fes_core.dynamics.network import Flow
from fes_core.dynamics.rates import log_overlap
from fes_core.model.constants import UNIT_BALL
from fes_core.model.geometry import Geometry, Lattice, volume
from fes_core.observables.diagnostics import Diagnostics
from fes_core.solve.equilibrium import Equilibrium

CUT_OFF = 0.02  # the part of the conductivity from which a given range is doubted
_LEFT_OUT = 0.004  # by the bonds beyond a chosen range that are counted, and again by all others
_GROWTH = 1.25
_MOST_BONDS = 20_000_000


class Reached(NamedTuple):
    range: float
    flow: Flow


class Hops:
    """A geometry's bonds at any range. With no `range`, each state takes one that is enough."""

    def __init__(
        self,
        geometry: Geometry,
        localization_length: float,
        range: float | None = None,
        attempt_rate: float = 1.0,
    ) -> None:
        self._geometry, self._range, self._rate = geometry, range, attempt_rate
        self._length, self._found = localization_length, dict[float, Bonds]()
        self._doubted: set[float] = set()
        self.dimension, self.volume = (
            1 if geometry.box is None else len(geometry.box),
            volume(geometry) or 0.0,
        )
        self._spacing = (self.volume / geometry.count) ** (1 / self.dimension)

    def bonds(self, reach: float) -> Bonds:
        if reach not in self._found:
            self._found[reach] = find_bonds(self._geometry, self._length, reach, self._rate)
        return self._found[reach]

    def reached(self, state: Equilibrium, sample: int, diagnostics: Diagnostics) -> Reached:
        """The flow through a periodic sample, at the range that was given or one that is enough."""
        reach = self._range or float(f"{1.8 * self._spacing:.12g}")
        first = Reached(reach, flow_of(state, sample, self.bonds(reach)))
        if not self._range:
            *_, last = first, *self._longer(state, sample, first, _LEFT_OUT, _MOST_BONDS)
            if last is None:
                refuse(state, sample, "the hops that count make too many bonds; give hopping.range")
            first = last or first
        elif first.flow.log_power > -math.inf and state.gas.temperature not in self._doubted:
            self._doubt(state, sample, first, diagnostics)
        return first._replace(flow=checked_flow(state, sample, first.flow))

    def _doubt(
        self, state: Equilibrium, sample: int, given: Reached, diagnostics: Diagnostics
    ) -> None:
        most = max(3 * len(self.bonds(given.range).source), _MOST_BONDS // 10)
        for reach, flow in filter(None, self._longer(state, sample, given, CUT_OFF / 2, most)):
            ratio = math.exp(min(flow.log_power - given.flow.log_power, 700))
            if ratio > 1 + CUT_OFF:
                self._doubted.add(state.gas.temperature)  # one sample shows it
                text = (
                    f"longer hops count: a range of {reach:.3g} already multiplies a conductivity"
                )
                diagnostics.add(
                    "range", ratio, f"{text} by {ratio:.3g}; raise hopping.range, or omit it"
                )
                return

    def _longer(
        self, state: Equilibrium, sample: int, at: Reached, left_out: float, most: int
    ) -> Iterator[Reached | None]:
        """Longer ranges until one is enough; and None if that would take over `most` bonds."""
        gas, dos = state.gas, np.broadcast_to(state.gas.dos, state.problem.shape)[:, sample]
        field = state.point.response.field[dos > 0, sample]
        alike = log_overlap(state.samples.band, gas.temperature, field, field, 0 * field)
        own = np.logaddexp.reduce(np.log(dos[dos > 0]) + alike / 2)
        log_pairs = 2 * own + math.log(self._rate / gas.temperature)
        while True:
            allowed, spread = at.flow.log_power + math.log(left_out), 2 * at.flow.potential.var()
            steps = [at.range * _GROWTH**step for step in range(3)]
            within = [reach for reach in steps if self._bond_count(reach) <= most]
            ends = [r for r in within if log_pairs + self._log_beyond(r, spread) < allowed]
            if ends and self._log_added(state, sample, at, ends[0]) < allowed:
                return
            if len(within) < 2:
                yield None
                return
            yield (at := Reached(steps[1], flow_of(state, sample, self.bonds(steps[1]))))

    def _bond_count(self, reach: float) -> float:
        ball = UNIT_BALL[self.dimension]
        return self._geometry.count * ball * (reach / self._spacing) ** self.dimension / 2

    def _log_beyond(self, reach: float, spread: float) -> float:
        """ln Σ e^{−2r/ξ} (r² + `spread`) over r > `reach`, for each ordered pair of cells.

        Cells may stand in shells, so those within one spacing count as if they were at `reach`.
        """
        outer = reach + max(self._spacing, self._length)
        bonds = self._bond_count(outer) - self._bond_count(reach)
        size = bonds * (outer**2 + spread) / self._geometry.count**2
        return math.log(size) - 2 * reach / self._length

    def _log_added(self, state: Equilibrium, sample: int, at: Reached, far: float) -> float:
        if far == at.range:
            return -math.inf
        bonds = self.bonds(far)
        shell = bonds.where(bonds.log_rate < self.bonds(at.range).log_rate.min() - 1e-9)
        drop = shell.step + shell.difference(at.flow.potential)
        with np.errstate(divide="ignore"):
            terms = log_conductances(state, sample, shell) + np.log(drop**2)
        return float(np.logaddexp.reduce(terms, initial=-math.inf))


def as_periodic(geometry: Geometry) -> Geometry:
    """A sample that a current can cross, by which to choose the range of an open one."""
    if isinstance(geometry, Lattice) or geometry.box is not None:
        return replace(geometry, periodic=True)
    extent = np.ptp(geometry.positions, axis=0)
    margin = (extent.max() or 1.0) / geometry.count ** (1 / (np.count_nonzero(extent) or 1))
    return replace(geometry, box=np.diag(extent + margin), periodic=True)


def conductivity(state: Equilibrium, hops: Hops, diagnostics: Diagnostics) -> Columns:
    """The mobility is σ over the density of all N."""
    diagnostics.check_current()
    found = [hops.reached(state, sample, diagnostics) for sample in range(len(state.unique))]
    power = np.array([math.exp(flow.log_power) for _, flow in found])
    return {
        "conductivity": power / hops.volume,
        "mobility": power / state.point.particles,
        "unique": state.unique,
        "range": np.array([reach for reach, _ in found]),
    }
