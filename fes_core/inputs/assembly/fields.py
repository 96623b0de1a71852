"""The `dos` and `potential` sections: a value for each realization and cell."""

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError
from fes_core.inputs.readers.user_files import Data, Parameters, UserFiles
from fes_core.model import disorder
from fes_core.model.geometry import Geometry, Lattice

_STREAMS = {"dos": disorder.DOS_STREAM, "potential": disorder.POTENTIAL_STREAM}


def is_random(system: Parameters) -> bool:
    return any(system[name]["kind"] in disorder.LAWS for name in _STREAMS)


def cells_table(
    system: Parameters, geometry: Geometry, seed: int, realizations: range, files: UserFiles
) -> Columns:
    table = {
        "realization": np.repeat(np.arange(realizations.start, realizations.stop), geometry.count),
        "cell": np.tile(np.arange(geometry.count), len(realizations)),
    }
    for name, stream in _STREAMS.items():
        section = dict(system[name])
        if law := disorder.LAWS.get(section.pop("kind")):
            length = section.pop("correlation_length")
            variates = disorder.draw_variates(geometry, seed, stream, realizations, length)
            table[name] = law(variates, **section).ravel()
        else:
            fixed = _fixed_field(name, system[name], geometry, files)
            table[name] = np.tile(fixed, len(realizations))
    return table


def _fixed_field(name: str, section: Parameters, geometry: Geometry, files: UserFiles) -> Array:
    kind = section["kind"]
    if kind == "constant":
        return np.full(geometry.count, float(section["value"]))
    if kind == "harmonic":
        offsets = _centred(geometry)
        return np.asarray(0.5 * section["curvature"] * (offsets**2).sum(axis=1))
    if kind == "step":
        return np.where(_centred(geometry)[:, 0] < 0, float(section["left"]), section["right"])
    if kind == "values":
        data = Data({name: np.array(section["values"], dtype=float)}, f"{name}.values")
    else:
        data = files.data(section, name, [name], ["cell"])
    values = data.columns[name]
    if len(values) != geometry.count:
        raise InputError(
            f"{data.source}: {len(values)} values for {geometry.count} cells; give one for each"
        )
    if "cell" in data.columns:
        numbers = data.columns["cell"]
        data.refuse(np.diff(numbers, prepend=-np.inf) <= 0, "out of order; sort the rows by cell")
    if name == "dos":
        data.refuse(values < 0, "the density of states is negative; it must be at least 0")
    return values


def _centred(geometry: Geometry) -> Array:
    """Positions from the middle of a lattice, or from the origin of a point set."""
    middle = (np.array(geometry.shape) - 1) / 2 if isinstance(geometry, Lattice) else 0.0
    return geometry.positions - middle
