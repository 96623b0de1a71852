"""The words on axes. In a study with units, each names its unit."""

import re
from typing import Any

from fes_core.arrays import Array, Columns
from fes_core.figures.prefixes import with_prefix

Parameters = dict[str, Any]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_KEY_NAMES = {"statistics.alpha": r"$\alpha$", "interaction.kappa": r"coupling $\kappa$"}
_GOES_WITHOUT_SAYING = re.compile(
    r"^(electrodes|bands|interaction|filling|geometry|hopping)\.|\.values?(?=\.|$)"
)


def as_text(words: object) -> str:
    """A user's words, which matplotlib must not take for a formula."""
    return str(words).replace("$", r"\$")


def with_unit(label: str, parameters: Parameters, energy: int = 0, length: int = 0) -> str:
    """`energy` and `length` are the powers of the study's two units."""
    units, powers = parameters.get("units"), {"energy": energy, "length": length}
    factors = [_power(units[name], power) for name, power in powers.items() if units and power]
    return f"{label} ({' '.join(factors)})" if factors else label


def _power(unit: str, power: int) -> str:
    if power == 1:
        return re.sub(r"\^(-?\d+)(?![.\d])", lambda x: x[1].translate(_RAISED), unit)
    bracketed = unit if unit.isidentifier() else f"({_power(unit, 1)})"
    return bracketed + str(power).translate(_RAISED)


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
    if "kelvin" in table:
        return table["kelvin"], "temperature $T$ (K)"
    return table["temperature"], "temperature $T$"


def state_label(state: Columns) -> str:
    """For rows of one temperature. An asterisk calls for `explain_asterisk`."""
    value = with_prefix(temperature_axis(state)[0][0], "K" * ("kelvin" in state))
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
