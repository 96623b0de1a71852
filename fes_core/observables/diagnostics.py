"""When a state is exact, but rests on a numerical choice. docs/notes.md explains each threshold."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.model.bands.statistics import BOSE, FERMI, Statistics
from fes_core.model.geometry import Geometry, Lattice, dual
from fes_core.model.interactions.interaction import Interaction
from fes_core.observables.diagnostic import Diagnostic, strongest
from fes_core.solve.equilibrium import Equilibrium

WIDE_CELL, AT_THE_WALL, CHARGED_END, NOISY_FIELD, THERMAL_CLOUD = 0.8, 1e-3, 0.3, 0.5, 0.01


@dataclass
class Diagnostics:
    """It knows what the system stands for, and keeps the doubts about the states that it sees."""

    geometry: Geometry
    continuum: float = 0.0  # κ, where a lattice of charges stands for a continuum
    trap: bool = False
    random: bool = True
    gradient: bool = False
    stack: bool = False  # planar, with open ends
    contact: bool = False  # atoms, whose exchange is as large as their direct repulsion
    doubts: list[Diagnostic] = field(default_factory=list)
    _couplings: float | None = None

    def add(self, kind: str, size: float, text: str) -> None:
        self.doubts[:] = strongest([*self.doubts, Diagnostic(kind, float(size), text)])

    def check(self, state: Equilibrium) -> None:
        with np.errstate(all="ignore"):
            if self.continuum and (size := self._cell_over_screening(state)) > WIDE_CELL:
                text = f"the cells are up to {size:.2g} screening lengths wide, so the profile "
                self.add("spacing", size, text + "is not the continuum's; lower geometry.spacing")
            if self.trap and (size := self._at_the_wall(state)) > AT_THE_WALL:
                text = f"the cloud touches the walls with up to {size:.2g} of its peak density, "
                self.add("walls", size, text + "so the box holds it too; enlarge the geometry")
            # Random doping leaves a charge in every cell, which is no space charge.
            if self.stack and not self.random and (size := _charge_at_the_end(state)) > CHARGED_END:
                text = f"the space charge reaches the sample's end with up to {size:.2g} of its "
                self.add("end", size, text + "mean, so there is no bulk; lengthen the geometry")
            if self.contact and (size := _outside_the_condensate(state)) > THERMAL_CLOUD:
                self.add("exchange", size, _no_exchange(state.gas.statistics, size))
            if (size := self._field_noise(state)) > NOISY_FIELD:
                text = "mean field fails on these sites, whose field fluctuates by up to "
                text += f"{size:.2g} kT; monte_carlo at scale 1 shows by how much"
                self.add("mean field", size, text)
        if not self.random and state.samples.realizations[-1] > 0:
            text = "nothing differs between the realizations, so an error of 0 means nothing; "
            self.add("ensemble", 0, text + "make a field random, or remove ensemble.realizations")

    def check_current(self) -> None:
        if self.gradient:
            text = "a linear potential drives no current: in a periodic sample it is a sawtooth "
            self.add("gradient", 0, text + "in equilibrium; remove it from potential")

    def _cell_over_screening(self, state: Equilibrium) -> float:
        """a/λ = √(4πκχ/a) in 3D and 2πκχ/a in 2D, averaged over where the charge is uneven."""
        assert isinstance(self.geometry, Lattice)
        response, charge = state.point.response, state.excess
        coupling = self.continuum / self.geometry.spacing
        screening = coupling * np.minimum(
            response.number_slope / response.field_slope, 1e6 / coupling
        )
        is_sheet = len(self.geometry.shape) == 2 and not state.samples.interaction.is_definite
        ratio = 2 * math.pi * screening if is_sheet else np.sqrt(4 * math.pi * screening)
        uneven = abs(charge - total(charge) / len(charge))
        matters = _beyond_rounding(uneven, state)
        return float(np.where(matters, dot(uneven, ratio) / total(uneven), 0.0).max())

    def _at_the_wall(self, state: Equilibrium) -> float:
        """The outermost layer's density over the fullest one's; of the thermal cloud too."""
        ratios = [0.0]
        for cloud in (state.cell_particles, state.cell_particles - state.condensate):
            for order, starts in self._layers:
                sizes = np.diff(starts, append=len(order))[:, None]
                layers = np.add.reduceat(cloud[order], starts) / sizes
                ratios.append(np.nan_to_num(layers[[0, -1]] / layers.max(axis=0)).max())
        return float(max(ratios))

    @cached_property
    def _layers(self) -> list[tuple[Array, Array]]:
        """Along each axis that has several: the cells in order, and where each layer starts."""
        geometry, found = self.geometry, []
        assert geometry.box is not None
        for axis, x in enumerate((geometry.centred @ dual(geometry.box)).T):
            count = round(geometry.count ** (1 / len(geometry.box)))
            count = geometry.shape[axis] if isinstance(geometry, Lattice) else count
            if count > 1 and np.ptp(x):
                layer = np.rint((x - x.min()) / np.ptp(x) * (count - 1))
                order = np.argsort(layer, kind="stable")
                found.append((order, np.unique(layer[order], return_index=True)[1]))
        return found

    def _field_noise(self, state: Equilibrium) -> float:
        """√(Σ_η V_ξη² δN_η²)/T with δN² = Tχ, for fermions in single levels."""
        samples, temperature = state.samples, state.gas.temperature
        if samples.band.width or samples.statistics != FERMI or not samples.interaction.norm:
            return 0.0
        if self._couplings is None:
            self._couplings = _squared_couplings(samples.interaction)
        susceptibility = total(state.point.response.number_slope).max() / len(samples.dos)
        return math.sqrt(self._couplings * susceptibility / temperature)


def _beyond_rounding(charge: Array, state: Equilibrium) -> Array:
    """For each sample, whether this charge is more than the noise in its cells' N."""
    return charge.max(axis=0) > 1e-8 * state.gas.magnitude(state.point.response).max(axis=0)


def _charge_at_the_end(state: Equilibrium) -> float:
    """The net charge of a stack's first or last cell over the mean, in cells that have states."""
    charge = abs(state.excess) * (state.samples.dos > 0)
    matters = _beyond_rounding(charge, state)
    return float(np.where(matters, charge[[0, -1]] / charge.mean(axis=0), 0.0).max())


def _outside_the_condensate(state: Equilibrium) -> float:
    return float(1 - np.nan_to_num(total(state.condensate) / state.particles).min())


def _no_exchange(statistics: Statistics, thermal: float) -> str:
    if statistics == BOSE:
        return (
            f"there is no exchange, so the thermal cloud, up to {thermal:.0%} of the particles, "
            "feels half the interaction that it does in Hartree–Fock theory"
        )
    return (
        "there is no exchange, so contact acts between all particles; for fermions in s spin "
        "states, multiply its strength by 1 − 1/s"
    )


def _squared_couplings(interaction: Interaction) -> float:
    """The mean of Σ_η V_ξη² over some cells ξ."""
    cells = interaction.cells
    chosen = np.unique(np.linspace(0, cells - 1, min(64, 1 + 1_000_000 // cells)).astype(int))
    return float((interaction.matrix(chosen) ** 2).sum(axis=0).mean())
