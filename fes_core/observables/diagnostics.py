"""This module detects states that are solved exactly but depend on a numerical choice.

Examples are cells that are too wide, or a box that is too small. Users see each diagnostic as a
note, and docs/notes.md explains the thresholds.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.model.bands.statistics import BOSE, FERMI, Statistics
from fes_core.model.geometry import Geometry, Lattice, dual
from fes_core.model.interactions.interaction import Interaction
from fes_core.observables.diagnostic import Diagnostic, largest_of_each_kind
from fes_core.solve.equilibrium import Equilibrium

WIDE_CELL = 0.8  # the spacing over the screening length
AT_THE_WALL = 1e-3  # the density at a wall over the peak density
CHARGED_END = 0.3  # the charge in an end cell over the mean charge
NOISY_FIELD = 0.5  # the fluctuation of a site's field over T
THERMAL_CLOUD = 0.01  # the fraction of the particles outside the condensate


@dataclass
class Diagnostics:
    """This class checks states against what the system is meant to represent.

    The fields from `continuum` to `contact` are the model's assumptions, and their names are stored
    in provenance records. The largest diagnostic of each kind is collected in a list, which is
    updated in place so that a caller can share it.
    """

    geometry: Geometry
    continuum: float = 0.0  # κ, where a lattice of charges stands for a continuum
    trap: bool = False  # the potential, and not the box, is meant to confine the particles
    random: bool = True  # the realizations differ from each other
    gradient: bool = False  # the potential has a linear term
    stack: bool = False  # the system is a planar stack of layers with open ends
    contact: bool = False  # atoms, whose exchange is as large as their direct repulsion
    findings: list[Diagnostic] = field(default_factory=list)
    _couplings: float | None = None  # caches `_squared_couplings`

    def add(self, kind: str, size: float, text: str) -> None:
        """Record a diagnostic, keeping only the largest of its kind."""
        self.findings[:] = largest_of_each_kind(
            [*self.findings, Diagnostic(kind, float(size), text)]
        )

    def check(self, state: Equilibrium) -> None:
        """Run every check that applies to this equilibrium state."""
        with np.errstate(all="ignore"):
            if self.continuum and (size := self._cell_over_screening(state)) > WIDE_CELL:
                text = f"the cells are up to {size:.2g} screening lengths wide, so the profile "
                self.add("spacing", size, text + "is not the continuum's; lower geometry.spacing")
            if self.trap and (size := self._density_at_walls(state)) > AT_THE_WALL:
                text = f"the cloud touches the walls with up to {size:.2g} of its peak density, "
                self.add("walls", size, text + "so the box holds it too; enlarge the geometry")
            # Random doping leaves a charge in every cell, which is no space charge.
            if self.stack and not self.random and (size := _charge_at_the_end(state)) > CHARGED_END:
                text = f"the space charge reaches the sample's end with up to {size:.2g} of its "
                self.add("end", size, text + "mean, so there is no bulk; lengthen the geometry")
            if self.contact and (size := _thermal_fraction(state)) > THERMAL_CLOUD:
                self.add("exchange", size, _exchange_note(state.gas.statistics, size))
            if (size := self._field_fluctuation(state)) > NOISY_FIELD:
                text = "mean field fails on these sites, whose field fluctuates by up to "
                text += f"{size:.2g} kT; monte_carlo at scale 1 shows by how much"
                self.add("mean field", size, text)
        if not self.random and state.samples.realizations[-1] > 0:
            text = "nothing differs between the realizations, so an error of 0 means nothing; "
            self.add("ensemble", 0, text + "make a field random, or remove ensemble.realizations")

    def check_current(self) -> None:
        """Run the check that applies when a conductivity is asked for."""
        if self.gradient:
            text = "a linear potential drives no current: in a periodic sample it is a sawtooth "
            self.add("gradient", 0, text + "in equilibrium; remove it from potential")

    def _cell_over_screening(self, state: Equilibrium) -> float:
        """Return the spacing a over the screening length λ, in the worst sample.

        a/λ is √(4πκχ/a) in 3D and 2πκχ/a in 2D. It is averaged over the cells, weighted by how far
        each cell's charge is from the mean.
        """
        assert isinstance(self.geometry, Lattice)
        response, charge = state.point.response, state.excess
        coupling = self.continuum / self.geometry.spacing
        susceptibility = response.number_slope / response.field_slope
        screening = coupling * np.minimum(susceptibility, 1e6 / coupling)
        is_sheet = len(self.geometry.shape) == 2 and not state.samples.interaction.is_definite
        ratio = 2 * math.pi * screening if is_sheet else np.sqrt(4 * math.pi * screening)
        uneven = abs(charge - total(charge) / len(charge))
        matters = _beyond_rounding(uneven, state)
        return float(np.where(matters, dot(uneven, ratio) / total(uneven), 0.0).max())

    def _density_at_walls(self, state: Equilibrium) -> float:
        """Return the largest ratio of an outermost layer's density to the fullest layer's.

        The thermal cloud is also checked by itself, since a condensate's peak would hide it.
        """
        ratios = [0.0]
        for cloud in (state.cell_particles, state.cell_particles - state.condensate):
            for order, starts in self._layers:
                sizes = np.diff(starts, append=len(order))[:, None]
                layers = np.add.reduceat(cloud[order], starts) / sizes
                ratios.append(np.nan_to_num(layers[[0, -1]] / layers.max(axis=0)).max())
        return float(max(ratios))

    @cached_property
    def _layers(self) -> list[tuple[Array, Array]]:
        """Group the cells into layers along each axis that has more than one.

        Each axis gives the cells sorted by layer, and the index at which each layer starts.
        """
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

    def _field_fluctuation(self, state: Equilibrium) -> float:
        """Return the thermal fluctuation of a site's field over T, which mean field neglects.

        It is √(Σ_η V_ξη² δN_η²)/T with δN² = Tχ. Only interacting fermions in single levels are
        checked, and other systems give 0.
        """
        samples, temperature = state.samples, state.gas.temperature
        if samples.band.width or samples.statistics != FERMI or not samples.interaction.norm:
            return 0.0
        if self._couplings is None:
            self._couplings = _squared_couplings(samples.interaction)
        susceptibility = total(state.point.response.number_slope).max() / len(samples.dos)
        return math.sqrt(self._couplings * susceptibility / temperature)


def _beyond_rounding(charge: Array, state: Equilibrium) -> Array:
    """Return for each sample whether this charge exceeds the rounding error of its cells' N."""
    return charge.max(axis=0) > 1e-8 * state.gas.magnitude(state.point.response).max(axis=0)


def _charge_at_the_end(state: Equilibrium) -> float:
    """Return the net charge in a stack's first or last cell, relative to the mean magnitude.

    Only the charge in cells that have states is counted.
    """
    charge = abs(state.excess) * (state.samples.dos > 0)
    matters = _beyond_rounding(charge, state)
    return float(np.where(matters, charge[[0, -1]] / charge.mean(axis=0), 0.0).max())


def _thermal_fraction(state: Equilibrium) -> float:
    """Return the largest fraction of a sample's particles that is not condensed."""
    return float(1 - np.nan_to_num(total(state.condensate) / state.particles).min())


def _exchange_note(statistics: Statistics, thermal: float) -> str:
    """Return the note that a contact interaction is treated without its exchange term."""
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
    """Return Σ_η V_ξη², averaged over up to 64 evenly chosen cells ξ."""
    cells = interaction.cells
    chosen = np.unique(np.linspace(0, cells - 1, min(64, 1 + 1_000_000 // cells)).astype(int))
    return float((interaction.matrix(chosen) ** 2).sum(axis=0).mean())
