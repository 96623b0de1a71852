"""The words on axes. In a study with units, each names its unit."""

import math
import re
from typing import Any

from fes_core.arrays import Array, Columns
from fes_core.figures.prefixes import fitting, raised, with_prefix

Parameters = dict[str, Any]

_KEY_NAMES = {"statistics.alpha": r"$\alpha$", "interaction.kappa": r"coupling $\kappa$"}
_GOES_WITHOUT_SAYING = re.compile(
    r"^(electrodes|bands|interaction|filling|geometry|hopping)\.|\.values?(?=\.|$)"
)


def as_text(words: object) -> str:
    """A user's words, which matplotlib must not take for a formula or hide from a legend."""
    return re.sub("^_", " _", str(words).replace("$", r"\$"))


def with_unit(label: str, parameters: Parameters, energy: int = 0, length: int = 0) -> str:
    """`energy` and `length` are the powers of the study's two units."""
    units, powers = parameters.get("units"), {"energy": energy, "length": length}
    factors = [_power(units[name], power) for name, power in powers.items() if units and power]
    return f"{label} ({' '.join(factors)})" if factors else label


def _power(unit: str, power: int) -> str:
    if power == 1:
        return re.sub(r"\^(-?\d+)(?![.\d])", lambda x: raised(x[1]), unit)
    bracketed = unit if unit.isidentifier() else f"({_power(unit, 1)})"
    return bracketed + raised(power)


def per_centimetre(parameters: Parameters, dimension: int) -> tuple[float, str]:
    """The factor from a density in the study's unit of length, and the unit that it gives."""
    return (100 * parameters["units"]["metre"]) ** -dimension, _power("cm", -dimension)


def band_names(table: Columns) -> list[str]:
    """Those of `bands`, in a table of carriers or of their means."""
    names = [name[9:] for name in table if name.startswith("carriers_")]
    if "realizations" not in table:
        return names
    return [name[:-4] for name in names if name.endswith("_sem")]


def key_axis(key: str, parameters: Parameters) -> tuple[float, str]:
    """The factor for a scanned key's values, and its label. A density comes per centimetre."""
    if key not in parameters.get("keys", ()):
        return 1.0, as_text(key)
    name = _KEY_NAMES.get(key) or as_text(re.sub("[._]", " ", _GOES_WITHOUT_SAYING.sub("", key)))
    factor, powers = 1.0, parameters.get("key_labels", {}).get(key, key)[len(key) + 2 : -1].split()
    if powers and (units := parameters["units"])["energy"] not in powers:
        for dimension in (1, 2, 3):
            if (density := f"{units['length']}^-{dimension}") in powers:
                factor, powers[powers.index(density)] = per_centimetre(parameters, dimension)
    return factor, name + f" ({' '.join(_power(x, 1) for x in powers)})" * bool(powers)


def point_label(point: dict[str, float], parameters: Parameters) -> str:
    """Such as 'gate voltage = 0.5 V'."""
    parts = []
    for key, value in point.items():
        factor, label = key_axis(key, parameters)
        name, _, unit = (
            label.partition(" (") if key in parameters.get("keys", ()) else (label, "", "")
        )
        parts.append(f"{name} = {with_prefix(factor * float(value), unit[:-1], digits=6)}")
    return ", ".join(parts)


def temperature_axis(table: Columns) -> tuple[Array, str]:
    values, unit = _temperatures(table)
    return values, "temperature $T$" + f" ({unit})" * bool(unit)


def _temperatures(table: Columns) -> tuple[Array, str]:
    """In kelvin, or in such a part of it as the study's energies are."""
    if "kelvin" not in table:
        return table["temperature"], ""
    factor, unit = fitting(ratio := table["kelvin"][0] / table["temperature"][0], "K")
    return (
        (table["temperature"], unit) if math.isclose(factor * ratio, 1) else (table["kelvin"], "K")
    )


def state_label(state: Columns) -> str:
    """For rows of one temperature. An asterisk calls for `explain_asterisk`."""
    values, unit = _temperatures(state)
    value = with_prefix(values[0], unit)
    return f"$T$ = {value}" + ("" if state["unique"].all() else "*")


def sample_title(table: Columns, parameters: Parameters | None = None) -> str:
    """Which realizations a table's rows are of; nothing if all are the same."""
    if not (parameters or {}).get("random", True):
        return ""
    if "realizations" not in table:
        return f"Realization {table.get('realization', [0])[0]} alone"
    ends = {table["realizations"].min(), table["realizations"].max()}
    counts = " to ".join(f"{count:,}" for count in sorted(ends))
    return "One realization" if counts == "1" else f"Mean of {counts} realizations ± standard error"
