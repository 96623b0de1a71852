"""A density of states, held against what its file says of itself."""

from dataclasses import replace

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.model.bands.table import TableBand
from fes_core.readers.dos.dos_table import DosTable

_MISCOUNT = 0.01
_STRETCH = 0.01  # of all states; an integral of four digits gives that to a few percent
_GAP_WEIGHT = 1e-3  # of the table's mean
_NEAR_A_GAP = 1e-2  # of the electrons
_NO_CARRIERS = 1e-8  # of the electrons; in silicon, 2e15 cm⁻³


def count_notes(data: DosTable, scale: float) -> list[str]:
    """N beside the file's own count. `scale` is the weights' unit times the energies'."""
    if data.integral is None or not data.columns["weight"].any():
        return []
    band, (energy, integral) = TableBand(*data.curve()), _integral(data)
    level = energy[-1] if data.fermi_energy is None else data.fermi_energy
    ours, theirs = _states_below(band, level), float(np.interp(level, energy, integral))

    def agree(count: float) -> bool:
        return any(abs(factor * ours - count) <= _MISCOUNT * count for factor in (1, scale))

    if agree(theirs):
        return []
    cause = (
        "peaks narrower than the step in energy are missed or overshot; set from_integral: true "
        "beside 'file', or compute the DOS on a finer grid"
    )
    if agree(theirs - integral[0]):
        cause = (
            f"{integral[0]:.6g} states lie below its first energy; if they matter, compute the "
            "DOS from a lower one"
        )
    where = "its last energy" if data.fermi_energy is None else "its Fermi energy"
    return [
        f"{data.source}: up to {where} the weights give N = {ours:.6g}, but its integral column "
        f"says {theirs:.6g}, since {cause}"
    ]


def tail_notes(data: DosTable) -> list[str]:
    """For a Fermi energy that smearing has left just beside a gap."""
    if data.fermi_energy is None or not data.columns["weight"].any():
        return []
    band, unit = TableBand(*data.curve()), data.units["energy"]
    filled = _states_below(band, data.fermi_energy)
    gaps = band.gaps(_GAP_WEIGHT * band.capacity / band.width)
    middles = [band.bottom + (low + high) / 2 for low, high in gaps]
    carriers = {middle: filled - _states_below(band, middle) for middle in middles}
    middle = min(middles, key=lambda middle: abs(carriers[middle]), default=None)
    if middle is None or not _NO_CARRIERS * filled < abs(carriers[middle]) < _NEAR_A_GAP * filled:
        return []
    return [
        f"{data.source}: its Fermi energy, {data.fermi_energy:.6g} {unit}, lies in the tail of a "
        f"band beside a gap, which leaves {abs(carriers[middle]):.2g} "
        f"{'electrons' if carriers[middle] > 0 else 'holes'} in the file's cell and hides any "
        f"lighter doping; if that is only smearing, give filling a fermi_energy in the gap, such "
        f"as {middle:.6g} {unit}"
    ]


def from_integral(data: DosTable) -> DosTable:
    """Weights that hold the states which the file counts.

    At each energy g is the harmonic mean of the slopes beside it, so a gap keeps its width. A new
    row in the middle of each step makes up the step's count, and is never negative.
    """
    if data.integral is None:
        raise InputError(
            f"{data.source}: it has no readable column that integrates these weights; remove "
            "'from_integral'"
        )
    energy, integral = _integral(data)
    slopes = _states_in_steps(*data.curve(), integral) / np.diff(energy)
    before, after = np.r_[slopes[0], slopes], np.r_[slopes, slopes[-1]]
    ends = 2 * before * after / np.where(before + after > 0, before + after, 1.0)
    middles = np.maximum(2 * slopes - (ends[:-1] + ends[1:]) / 2, 0.0)
    rows = np.concatenate([energy, (energy[:-1] + energy[1:]) / 2])
    columns = {"energy": rows, "weight": np.r_[ends, middles]}
    return replace(data, columns=columns, lines=None, integral=np.interp(rows, energy, integral))


def _states_in_steps(energy: Array, weight: Array, integral: Array) -> Array:
    """The integral says what each stretch holds, and the weights how it is spread.

    An integral of four digits stands still for many rows; its own steps would make false gaps.
    """
    integral = np.minimum.accumulate(integral[::-1])[::-1]  # smearing may overshoot and fall back
    is_lowest = (weight <= np.roll(weight, 1)) & (weight <= np.roll(weight, -1))
    in_gaps = np.flatnonzero(is_lowest & (weight <= _GAP_WEIGHT * weight.mean()))
    least, ends = _STRETCH * np.ptp(integral), [0]
    for stop in np.union1d(in_gaps, [0, len(weight) - 1])[1:]:
        for row in range(ends[-1] + 1, stop):
            if integral[ends[-1]] + least < integral[row] < integral[stop] - least:
                ends.append(row)
        ends.append(stop)
    shape, states = (weight[1:] + weight[:-1]) * np.diff(energy), np.diff(integral)
    for steps in map(slice, ends, ends[1:]):
        if shape[steps].any():  # else the weights have missed a band
            states[steps] = states[steps].sum() * shape[steps] / shape[steps].sum()
    return states


def _integral(data: DosTable) -> tuple[Array, Array]:
    assert data.integral is not None
    energy, integral = replace(data, columns=data.columns | {"weight": data.integral}).curve()
    return energy, integral - min(integral[0], 0)  # some count from the Fermi energy


def _states_below(band: TableBand, energy: float) -> float:
    return float(band.states_below(np.array(energy - band.bottom)))
