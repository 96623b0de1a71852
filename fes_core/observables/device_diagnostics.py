"""This module checks states of charged systems: their cells, their ends and their electrodes.

docs/notes.md gives the error at each threshold.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fes_core.arrays import Array, dot, total
from fes_core.model.bands.band import Band
from fes_core.model.bands.power import PowerBand
from fes_core.model.bands.several import ELECTRONS, HOLES, SeveralBands
from fes_core.model.geometry import Lattice
from fes_core.model.interactions.poisson import Poisson
from fes_core.model.samples import Samples
from fes_core.observables.diagnostic import Diagnostic
from fes_core.solve.equilibrium import Equilibrium

WIDE_CELL = 0.8  # the spacing over the screening length
SHEET = 10  # a cell's states over those of both its neighbours
CHARGED_END = 0.3  # the charge in an end cell over the mean charge
CONTACT_CARRIERS = 0.01  # the relative uncertainty of an electrode's capacitance


def wide_cells(state: Equilibrium, lattice: Lattice, kappa: float) -> Iterator[Diagnostic]:
    """Yield a diagnostic if the spacing a does not resolve the screening length λ.

    a/λ is √(4πκχ/a) in 3D and 2πκχ/a in 2D. It is averaged over the cells, weighted by how far
    each cell's charge is from the mean. A sheet of states has no profile to resolve.
    """
    response, charge = state.point.response, state.excess
    coupling = kappa / lattice.spacing
    susceptibility = response.number_slope / response.field_slope
    screening = coupling * np.minimum(susceptibility, 1e6 / coupling)
    is_2d = len(lattice.shape) == 2 and not state.samples.interaction.is_definite
    ratio = 2 * math.pi * screening if is_2d else np.sqrt(4 * math.pi * screening)
    uneven = abs(charge - total(charge) / len(charge)) * ~_sheets(state.samples, lattice)
    matters = _beyond_rounding(uneven, state)
    size = float(np.where(matters, dot(uneven, ratio) / total(uneven), 0.0).max())
    if size > WIDE_CELL:
        text = f"the cells are up to {size:.2g} screening lengths wide, so the profile "
        yield Diagnostic("spacing", size, text + "is not the continuum's; lower geometry.spacing")


def _sheets(samples: Samples, lattice: Lattice) -> Array:
    """Return a mask of the cells in which a band is one cell thick, like a grain boundary's traps.

    A power-law band describes free carriers in a volume, so a thin film of it is no sheet.
    """
    found = np.zeros((*lattice.shape, samples.dos.shape[1]), dtype=bool)
    for band, dos in _bands(samples).values():
        if isinstance(band, PowerBand) or not np.ptp(dos):
            continue
        states = dos.reshape(found.shape)
        for axis, count in enumerate(lattice.shape):
            if count > 2:
                found |= states > SHEET * np.maximum(*_neighbours(states, axis, lattice.periodic))
    return found.reshape(samples.dos.shape)


def _bands(samples: Samples) -> dict[str, tuple[Band, Array]]:
    """Return the shape and the `dos` of each band by its label, which is empty for `band`."""
    if isinstance(samples.band, SeveralBands):
        return {part.name: (part.band, part.dos * samples.dos) for part in samples.band.parts}
    return {"": (samples.band, samples.dos)}


def charged_end(state: Equilibrium) -> Iterator[Diagnostic]:
    """Yield a diagnostic if a stack's first or last cell is charged, compared with the mean cell.

    Only the charge in cells that have states is counted.
    """
    charge = abs(state.excess) * (state.samples.dos > 0)
    matters = _beyond_rounding(charge, state)
    size = float(np.where(matters, charge[[0, -1]] / charge.mean(axis=0), 0.0).max())
    if size > CHARGED_END:
        text = f"the space charge reaches the sample's end with up to {size:.2g} of its "
        yield Diagnostic("end", size, text + "mean, so there is no bulk; lengthen the geometry")


def _beyond_rounding(charge: Array, state: Equilibrium) -> Array:
    """Return for each sample whether this charge exceeds the rounding error of its cells' N."""
    return charge.max(axis=0) > 1e-8 * state.gas.magnitude(state.point.response).max(axis=0)


def biased_contacts(
    state: Equilibrium, lattice: Lattice, biases: Sequence[float]
) -> Iterator[Diagnostic]:
    """Yield a diagnostic if it matters that the carriers next to a biased metal are held at μ = 0.

    Their true μ lies between 0 and the metal's, which is lower by the bias eV. That leaves the
    particles of a touching cell uncertain by ΔN. Where the potential changes by Δφ across that
    cell, ΔN/Δφ is their part of the capacitance C: in a Schottky diode, a share of n(0)/N_D.

    A forward current also drops a voltage in the bulk. In diffusion theory that changes C by χL,
    for the χ of the injected carriers in the touching cell, and a sample that is L cells long.
    """
    poisson, response = state.samples.interaction, state.point.response
    assert isinstance(poisson, Poisson)
    for index, (metal, bias) in enumerate(zip(poisson.metals, biases, strict=True)):
        if not (bias and state.samples.dos[cells := _beside(metal.cells, lattice)].any()):
            continue
        change = abs(state.gas.response(state.point.u - bias).number - response.number)[cells]
        rise = 2 * (metal.level - state.hartree[cells])
        part = np.where(change > 0, change / abs(rise), 0.0)
        if (is_forward := bias * rise > 0).any():
            injected = _carrier_susceptibility(state, ELECTRONS if bias > 0 else HOLES)[cells]
            part += is_forward * injected * max(lattice.shape)
        slopes = response.number_slope / response.field_slope
        capacitance = np.array([poisson.capacitances(slope)[index] for slope in slopes.T])
        if (size := min(float((total(part) / capacitance).max()), 1.0)) > CONTACT_CARRIERS:
            yield Diagnostic(f"contact {metal.name}", size, _contact_note(metal.name, size))


def _carrier_susceptibility(state: Equilibrium, charge: int) -> Array:
    """Return each cell's χ of the free electrons or holes; that of a single band is not split."""
    gas, response = state.gas, state.point.response
    if not isinstance(gas.band, SeveralBands):
        return response.number_slope / response.field_slope
    parts = (part for part in gas.band.parts if part.charge == charge and part.band.width)
    each = (part.carriers(response.field, gas.temperature, gas.statistics) for part in parts)
    return gas.dos * sum(carriers.susceptibility for carriers in each)


def _beside(region: Array, lattice: Lattice) -> Array:
    """Return the indices of the cells outside a region that share a face with it."""
    inside = region.reshape(lattice.shape)
    near = [x for axis in range(inside.ndim) for x in _neighbours(inside, axis, lattice.periodic)]
    return np.flatnonzero(np.any(near, axis=0) & ~inside)


def _neighbours(values: Array, axis: int, periodic: bool) -> tuple[Array, Array]:
    """Return the values in the cells before and after each cell, with 0 beyond an open wall."""
    before, after = np.roll(values, 1, axis), np.roll(values, -1, axis)
    if not periodic:
        before.swapaxes(0, axis)[0] = after.swapaxes(0, axis)[-1] = 0
    return before, after


def _contact_note(name: str, size: float) -> str:
    return (
        f"the biased electrode {name!r} touches the semiconductor, so a current would flow, but "
        f"all carriers are held at μ = 0; those at the contact make its capacitance uncertain by "
        f"up to {size:.0%}; bring electrodes.{name}.voltage nearer 0, put an insulator "
        "between them or, under reverse bias, remove the minority carriers from 'bands'"
    )


def missing_axes(lattice: Lattice) -> Diagnostic:
    """Return the diagnostic for Poisson's equation with densities per area or per length."""
    shape = [*lattice.shape, 1, 1][:3]
    kind, form = ("sheet", "cross-section") if len(lattice.shape) == 2 else ("wire", "planar stack")
    text = (
        f"'poisson' treats this {kind} as one cell thick, with no field outside it, so the result "
        f"depends on the spacing and has no continuum limit; for a {form} give geometry.shape: "
        f"{shape} and densities per volume, and for a {kind} use the interaction 'coulomb'"
    )
    return Diagnostic("axes", 0.0, text)


def charged_valence_band(
    state: Equilibrium, tables: Sequence[str], fermi_level: float
) -> Iterator[Diagnostic]:
    """Yield a diagnostic if the background cancels less than half of a table's valence band.

    `tables` has the labels of the tables to check; that of the single `band` is empty. A table
    that starts above the metals' highest `fermi_level` has only conduction bands. In `bands`,
    where energies count from the edge, so has one that starts at 0 or above.
    """
    samples = state.samples
    background = 0.0 if samples.background is None else total(samples.background)
    for label in tables:
        band, dos = _bands(samples)[label]
        valence = _states_below_gap(band) if band.bottom < (0 if label else fermi_level) else 0.0
        if valence and (background < valence * total(dos) / 2).any():
            fix = "give band.neutral, the energy up to which the material is filled when neutral"
            if label:
                fix = f"split bands.{label} at its gap, and give the lower part 'holes: true'"
            text = f"the table's whole valence band is charged, since nothing cancels it; {fix}"
            yield Diagnostic(f"valence {label}", 0.0, text)


def _states_below_gap(band: Band) -> float:
    """Return the states below the first gap or Dirac point of a table, or 0 if it has neither."""
    energy = np.linspace(0, band.width, 2001)
    weight = band.weight(energy)
    peaks = np.minimum(np.maximum.accumulate(weight), np.maximum.accumulate(weight[::-1])[::-1])
    gap = energy[weight < 0.02 * peaks]
    return float(band.states_below(gap[:1]).sum())
