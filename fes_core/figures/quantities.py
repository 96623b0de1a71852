"""What each column is called in a figure, and the factor that puts it in the unit named there."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.figures.labels import Parameters, band_names, key_axis, per_centimetre, with_unit

Labels = dict[str, str]

STATISTICS = ("_mean", "_sem", "_error", "_fes", "_typical", "_fes_mean", "_fes_sem")
_EXTENSIVE = {  # the total, the same per particle, and the power of energy
    "energy": ("$U$", "$U/N$", 1),
    "entropy": ("$S/k_B$", "$S/Nk_B$", 0),
    "heat_capacity": ("$C_V/k_B$", "$C_V/Nk_B$", 0),
}


class Quantity(NamedTuple):
    label: str
    factor: float | Array = 1.0


def converted(table: Columns, parameters: Parameters) -> tuple[Columns, Labels]:
    """The table in the units of a figure, and the label of each quantity and scanned key."""
    if "density" in table or "density_mean" in table:
        known = _against_energy(table, parameters)
    elif "cell" in table:
        known = _in_cells(table, parameters)
    else:
        known = _totals(table, parameters) | _transport(table, parameters)
    result, labels = dict(table), {}
    for key in table.keys() & parameters.get("keys", ()):
        scale, labels[key] = key_axis(key, parameters)
        result[key] = scale * table[key]
    for name, (label, factor) in known.items():
        for ending in ("", *STATISTICS):
            if (column := name + ending) in table:
                is_error = ending.endswith(("_sem", "_error"))
                result[column] = (abs(factor) if is_error else factor) * table[column]
                labels[name] = label
    return result, labels


def standard_totals(tables: list[Columns], labels: Labels, parameters: Parameters) -> Labels:
    """Those of an ensemble that are worth a panel; of μ and N, the one that was not given."""
    left_out = {"chemical_potential" if parameters.get("fixed_mu") else "particles"}
    left_out |= {"energy"} if parameters.get("sea") else set()  # most of it is the sea's
    if not any(np.nan_to_num(table.get("condensate_mean", 0)).any() for table in tables):
        left_out.add("condensate")
    return {
        name: label
        for name, label in labels.items()
        if name not in left_out and all(f"{name}_mean" in table for table in tables)
    }


def per_volume(parameters: Parameters, whole: bool = False) -> tuple[float, str]:
    """The factor from a number in a cell, or in the `whole` sample, to a density; and its unit."""
    cell = parameters.get("cell", {})
    if whole and not cell.keys() >= {"volume", "count"}:
        return 1.0, "total"
    count = cell["count"] if whole else 1
    if not ("units" in parameters and cell.get("volume") and "dimension" in cell):
        return 1 / count, "per cell"
    factor, unit = per_centimetre(parameters, cell["dimension"])
    return factor / (count * cell["volume"]), unit


def _density(label: str, parameters: Parameters, energy: int, whole: bool = False) -> Quantity:
    factor, unit = per_volume(parameters, whole)
    return Quantity(_with_both(label, parameters, energy, unit), factor)


def _with_both(label: str, parameters: Parameters, energy: int, unit: str) -> str:
    if energy and "units" in parameters:
        return f"{with_unit(label, parameters, energy)[:-1]} {unit})"
    return f"{label} ({unit})"


def _in_cells(table: Columns, parameters: Parameters) -> dict[str, Quantity]:
    # A site holds a part of a particle, and has no volume of its own.
    factor, unit = (1.0, "per cell") if parameters.get("sites") else per_volume(parameters)
    bands = band_names(table)
    electrons = bool(bands or parameters.get("electrons"))
    name = "electrons less holes" if bands else "electrons" if electrons else "particles"
    energies = {"potential": "potential", "chemical_potential": r"$\mu$", "level": "level"}
    energies["hartree"] = "Hartree energy" if electrons else "mean field"
    known = {
        "particles": Quantity(f"{name} ({unit})", factor),
        "condensate": Quantity(f"condensate ({unit})", factor),
        "background": Quantity(f"background ({unit})", factor),
        "excess": Quantity(f"charge ($e$ {unit})", -factor)
        if electrons
        else Quantity(f"excess over the background ({unit})", factor),
        "dos": Quantity("dos"),
    }
    for band in bands or [name[4:] for name in table if name.startswith("dos_")]:
        energies[f"edge_{band}"] = f"edge of {band}" + " from μ" * bool(bands)
        known[f"dos_{band}"] = Quantity(f"dos of {band}")
        known[f"carriers_{band}"] = Quantity(f"{_carriers(band, parameters)} ({unit})", factor)
    return known | {name: Quantity(with_unit(x, parameters, 1)) for name, x in energies.items()}


def _carriers(band: str, parameters: Parameters) -> str:
    is_dopant = parameters.get("bands", {}).get(band, {}).get("dopant", False)
    return "ionized " * is_dopant + band


def _against_energy(table: Columns, parameters: Parameters) -> dict[str, Quantity]:
    if "cell" not in table:
        return {
            "energy": Quantity(with_unit(r"energy $\epsilon - \mu$", parameters, 1)),
            "density": _density("density of levels", parameters, -1),
        }
    summed = bool(table["cell"][0] < 0)
    known = {
        "energy": Quantity(with_unit(r"quasiparticle energy $\tilde\epsilon$", parameters, 1)),
        "density": _density(r"density $\tilde\rho$", parameters, -1, summed),
    }
    for name, mark in {"fermi": "(+)", "bose": "(-)", "wu": r"\mathrm{Wu}"}.items():
        known[f"population_{name}"] = Quantity(f"population $n^{{{mark}}}$")
        known[f"dos_{name}"] = _density(
            rf"states $\tilde\sigma^{{{mark}}}$", parameters, -1, summed
        )
    return known


def _totals(table: Columns, parameters: Parameters) -> dict[str, Quantity]:
    known = {"chemical_potential": Quantity(with_unit(r"$\mu$", parameters, 1))}
    known["particles"] = Quantity("$N$")
    are_totals = "realization" in table or parameters.get("totals")
    for name, (total, each, power) in _EXTENSIVE.items():
        if are_totals:
            known[name] = Quantity(with_unit(total, parameters, power))
        elif parameters.get("sea") and parameters.get("same_n") and "particles_mean" in table:
            label, factor = _density(total, parameters, power, whole=True)
            known[name] = Quantity(label, factor * table["particles_mean"])
        else:
            with_sea = ", $N$ with the sea" * bool(parameters.get("sea"))
            known[name] = Quantity(with_unit(each + with_sea, parameters, power))
        known[f"{name}_density"] = _per_unit_volume(total, parameters, power)
    known["free_energy"] = Quantity(with_unit("$F$", parameters, 1))
    known["condensate"] = Quantity("condensate $N^0$")
    slope, bands = r"$\partial N/\partial\mu$", band_names(table)
    known["compressibility"] = Quantity(with_unit(slope, parameters, -1))
    if bands or parameters.get("sea"):
        known["compressibility"] = _density(slope, parameters, -1, whole=True)
    for band in bands:
        label = f"{_carriers(band, parameters)} in\nthe sample"
        known[f"carriers_{band}"] = _density(label, parameters, 0, whole=True)
    return known


def _per_unit_volume(label: str, parameters: Parameters, energy: int) -> Quantity:
    """Of a column that is a density already."""
    cell = parameters.get("cell")
    if cell and cell.get("volume", 1) is None:
        return Quantity(_with_both(label, parameters, energy, "per cell"))
    if not (cell and "dimension" in cell and "units" in parameters):
        return Quantity(_with_both(label, parameters, energy, "per volume"))
    factor, unit = per_centimetre(parameters, cell["dimension"])
    return Quantity(_with_both(label, parameters, energy, unit), factor)


def _transport(table: Columns, parameters: Parameters) -> dict[str, Quantity]:
    is_si = "units" in parameters or "kelvin" in table
    factor: float | Array = 1.0
    units = " (F)" * is_si, " (C)" * is_si  # of the whole electrode, where its area is not known
    areas = np.array([parameters.get("areas", {}).get(x, 0) for x in table.get("electrode", ())])
    if len(areas) and areas.all() and "units" in parameters:
        factor, units = 1e6 * per_centimetre(parameters, 2)[0] / areas, (" (µF/cm²)", " (µC/cm²)")
    elif len(areas) and areas.all():
        factor, units = 1 / areas, (" per area", " per area")
    return {
        "conductivity": Quantity(conductivity_label(parameters)),
        "mobility": Quantity("mobility" + " (m²/V s)" * is_si),
        "rate": Quantity(r"rate $\lambda$" + " (1/s)" * is_si),
        "capacitance": Quantity("capacitance" + units[0], factor),
        "charge": Quantity("charge" + units[1], factor),
    }


def conductivity_label(parameters: Parameters) -> str:
    dimension = parameters.get("dimension") or parameters.get("cell", {}).get("dimension")
    unit = {1: "S m", 2: "S", 3: "S/m"}.get(dimension, "SI")
    return r"conductivity $\sigma$" + f" ({unit})" * ("units" in parameters)
