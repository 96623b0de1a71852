"""Compare a tabulated density of states with the Fermi energy and integral in its file."""

from dataclasses import replace

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.model.bands.table import TableBand
from fes_core.readers.dos.dos_table import DosTable

_COUNT_TOLERANCE = 0.01  # relative
_MIN_INTERVAL = 0.01  # fraction of all states; a four-digit integral gives it to a few percent
_GAP_WEIGHT = 1e-3  # fraction of the mean weight that counts as a gap, since smearing leaves some
_NEAR_A_GAP = 1e-2  # carriers, as a fraction of the filled states
_NO_CARRIERS = 1e-8  # in the same measure; in silicon this is 2e15 cm⁻³


def count_notes(data: DosTable, scale: float) -> list[str]:
    """Return a note if the weights do not integrate to the file's own integral column.

    `scale` is the product of the factors that convert the weights and the energies.
    """
    if data.integral is None or not data.columns["weight"].any():
        return []
    band = TableBand(*data.curve())
    energy, integral = _integral(data)
    level = energy[-1] if data.fermi_energy is None else data.fermi_energy
    computed = _states_below(band, level)
    stated = float(np.interp(level, energy, integral))

    def agree(count: float) -> bool:
        return any(abs(x * computed - count) <= _COUNT_TOLERANCE * count for x in (1, scale))

    if agree(stated):
        return []
    cause = (
        "peaks narrower than the step in energy are missed or overshot; set from_integral: true "
        "beside 'file', or compute the DOS on a finer grid"
    )
    if agree(stated - integral[0]):
        cause = (
            f"{integral[0]:.6g} states lie below its first energy; if they matter, compute the "
            "DOS from a lower one"
        )
    where = "its last energy" if data.fermi_energy is None else "its Fermi energy"
    return [
        f"{data.source}: up to {where} the weights give N = {computed:.6g}, but its integral "
        f"column says {stated:.6g}, since {cause}"
    ]


def tail_notes(data: DosTable) -> list[str]:
    """Return a note if smearing has left the file's Fermi energy just outside a gap."""
    if data.fermi_energy is None or not data.columns["weight"].any():
        return []
    band = TableBand(*data.curve())
    unit = data.units["energy"]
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
    """Return the table with new weights that reproduce the file's integral column.

    At each energy, g is the harmonic mean of the integral's slopes on both sides, so that a gap
    keeps its width. A new row in the middle of each step gives that step its number of states. The
    weight in this row is never negative.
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
    """Return the number of states between each pair of neighbouring energies.

    The steps are grouped into intervals. The integral gives the states in an interval, and the
    weights distribute them over its steps. An integral printed with four digits is constant over
    many rows, so its differences alone would create false gaps.
    """
    integral = np.minimum.accumulate(integral[::-1])[::-1]  # smearing may overshoot and fall back
    is_lowest = (weight <= np.roll(weight, 1)) & (weight <= np.roll(weight, -1))
    in_gaps = np.flatnonzero(is_lowest & (weight <= _GAP_WEIGHT * weight.mean()))
    least = _MIN_INTERVAL * np.ptp(integral)
    ends = [0]  # the rows at which intervals end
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
    """Return the sorted energies and the file's integral column, shifted to be non-negative."""
    assert data.integral is not None
    energy, integral = replace(data, columns=data.columns | {"weight": data.integral}).curve()
    return energy, integral - min(integral[0], 0)  # some codes count from E_F


def _states_below(band: TableBand, energy: float) -> float:
    return float(band.states_below(np.array(energy - band.bottom)))
