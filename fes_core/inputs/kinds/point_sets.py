"""Helpers of the geometry `points`: the unit and periods of a structure, and a check of it."""

from collections.abc import Sequence

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.model.geometry import box_volume
from fes_core.readers.reading import counted
from fes_core.readers.structures.positions import ANGSTROMS, Structure
from fes_core.readers.structures.sites import close_pairs

_TOO_CLOSE = 0.5  # Å; the shortest bond, in H₂, is 0.74


def angstrom_factors(data: Structure, angstrom: float, notes: list[str]) -> dict[str, float]:
    """Return the factor that converts each axis of a structure to the study's length.

    `angstrom` is one ångström in the study's unit. A guessed unit adds a note to `notes`.
    """
    if data.guess:
        notes.append(f"{data.source}: {data.guess}, so lengths were taken in angstrom")
    return {axis: ANGSTROMS[unit] * angstrom for axis, unit in data.units.items()}


def periods_of(
    data: Structure,
    positions: Array,
    sides: Sequence[float] | None,
    factor: float,
    notes: list[str],
) -> Array:
    """Return the vectors by which the points repeat, as the rows of an array.

    These are the `sides` of the key `box` along the first axes, or else the periodic vectors of the
    file's cell times `factor`. A likely mistake adds a note to `notes`.
    """
    dimension = positions.shape[1]
    if sides and len(sides) > dimension:
        raise InputError(
            f"geometry.box: the points are {dimension}D but the box is {len(sides)}D; "
            f"give 'box' {counted(dimension, 'side')}"
        )
    if sides and len(sides) == 1 and np.ptp(positions[:, 1:], axis=0).any():
        notes.append(
            "geometry.box has one side, so the points are a wire that repeats along x only; for a "
            "square or a cube give each side"
        )
    if sides:
        return np.diag(sides) @ np.eye(len(sides), dimension)
    if data.cell is None:
        raise InputError(
            f"geometry: {data.source} gives no cell; add 'box', the periods along the axes"
        )
    box = factor * (data.cell[list(data.periodic)] if any(data.periodic) else data.cell)
    box = np.where(abs(box) > 1e-14 * abs(box).max(), box, 0.0)
    if box_volume(box) <= 1e-9 * np.linalg.norm(box, axis=1).prod():
        raise InputError(f"{data.source}: the vectors of its cell are not independent; add 'box'")
    return box


def crowding_notes(source: str, positions: Array, periods: Array) -> list[str]:
    """Return a note if atoms nearly coincide. Positions and periods are in ångström."""
    if not (pairs := close_pairs(positions, periods, _TOO_CLOSE)):
        return []
    first, second, distance = min(pairs, key=lambda pair: pair[2])
    return [
        f"{source}: atoms nearly coincide, the closest being {first} and {second} (counted from 0) "
        f"at {distance:.2g} Å; check the unit, and look for atoms listed twice or split sites"
    ]
