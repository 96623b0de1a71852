"""A study's units. All is converted while the config is read, so no job loads Pint."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from fes_core.errors import InputError, located
from fes_core.readers.text import parse_number

_QUANTITY = re.compile(r"\s*([-+−]?[0-9.]+(?:[eEdD][-+]?[0-9]+)?)\s*(\S.*?)\s*", re.DOTALL)
# Pint evaluates what it is given, so a unit holds only names, small powers, products and brackets.
_POWER = r"\s*\^\s*(\(-?\d(\.\d+)?\)|-?\d(\.\d+)?)(?!\d|\s*\^)"
_UNIT = re.compile(rf"(1\s*(?=/))?(?>_\d|[^\W\d]|[°·/() *]|{_POWER}){{1,80}}")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹⋅", "-0123456789.")
_SPELLINGS = {
    r"\*\*": "^",
    "−": "-",
    "^/": "1/",
    r"/\s*cm\^?-1\b": "/reciprocal_centimeter",
    r"(?<![^\W\d])(m?)(?i:ha|hartrees?)(?![^\W\d])": r"\1hartree",
    r"(?<![^\W\d])(m?)(?i:ryd?|rydbergs?)(?![^\W\d])": r"\1rydberg",
    r"\b(a0|(?i:bohrs?))(?![^\W\d])": "bohr",
    r"\b(A|\u212b|(?i:ang|[aå]ngstr(o|ö|oe)ms?))(?![^\W\d])": "angstrom",
    r"\b(unit cell|f\.u\b\.?|u\.c\b\.?)": "cell",
    r"(?<=[^\W\d_])(-?[1-9])\b": r"^\1",  # cm3, cm-3
}
_ATOMIC = re.compile(r"\b(au|a\.\s?u\.?)(?![^\W\d])")
_ATOMIC_UNITS = ("hartree", "bohr", "atomic_unit_of_time", "m_e")  # as a Dimension has them
# What makes an energy of a unit, with or without a prefix. Not 1/s, which may be ν or ω.
_AS_ENERGY = {
    "kelvin": "boltzmann_constant",
    "hertz": "planck_constant",
    "reciprocal_centimeter": "planck_constant * speed_of_light",
    "mole": "avogadro_constant",
}
_COUNTED = ("state", "particle", "electron", "cell", "atom", "spin")
_DEFAULTS = {"energy": "eV", "length": "nm"}


class Dimension(NamedTuple):
    """Powers of the study's energy and length, of seconds, the electron's mass and volts."""

    name: str
    energy: float = 0
    length: float = 0
    time: float = 0
    mass: float = 0
    extensive: bool = False  # it may be given as a density ...
    of_sample: bool = False  # ... in the whole sample, and not in one cell
    volt: float = 0


ENERGY = Dimension("an energy", energy=1)
TEMPERATURE = Dimension("a temperature or an energy", energy=1)
LENGTH = Dimension("a length", length=1)
FREQUENCY = Dimension("a frequency", time=-1)
VOLTAGE = Dimension("a voltage", volt=1)
AMOUNT = Dimension("a number or a density", extensive=True)


class Space(NamedTuple):
    """What a geometry says of its cells, without their positions."""

    dimension: int
    cell_volume: float | None
    cells: int
    placed: bool = True  # they have positions
    endless: bool = False  # one cell stands for an infinite uniform system


class Density(float):
    """An amount in a unit volume, until the geometry says what a cell holds."""

    def __new__(cls, value: float, *_: Any) -> "Density":
        return super().__new__(cls, value)

    def __init__(self, _: float, where: str, unit: str, per_length: int, dimension: Dimension):
        self.where, self.unit, self.per_length, self.dimension = where, unit, per_length, dimension


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for word in _COUNTED:
        registry.define(f"{word} = 1")
    return registry


@cache
def _unit(text: str) -> Any:
    written = re.sub("[⁻⁰¹²³⁴-⁹][⁰¹²³⁴-⁹⋅]*", lambda x: "^" + x[0].translate(_RAISED), text.strip())
    for spelling, meaning in _SPELLINGS.items():
        written = re.sub(spelling, meaning, written)
    if _nests_powers(written):
        raise InputError(f"{text!r} is not a unit, since it has a power of a power; multiply out")
    try:
        if _UNIT.fullmatch(written):
            return _registry().parse_units(written)
    except Exception:  # Pint's parser raises many kinds
        pass
    raise InputError(f"{text!r} is not a unit; write it like meV, nm, K or cm^-3")


def _nests_powers(text: str) -> bool:
    has_power = [False]  # for each open bracket
    for mark in re.findall(r"\)\s*\^|[()^]", text):
        if mark == "(":
            has_power.append(False)
            continue
        inside = mark != "^" and len(has_power) > 1 and has_power.pop()
        if inside and "^" in mark:
            return True
        has_power[-1] |= inside or "^" in mark
    return False


def is_unit(text: str) -> bool:
    """`a.u.` alone is none: it takes a dimension to say which is meant."""
    with suppress(InputError):
        return not _ATOMIC.fullmatch(text) and _unit(_ATOMIC.sub("bohr", text)) is not None
    return False


def _meanings(number: float, text: str, dimension: Dimension) -> Iterator[Any]:
    """The quantities that this may be, where that dimension is expected."""
    if not _ATOMIC.search(text):
        units = [_unit(text)]
    elif not _ATOMIC.fullmatch(text.strip()):  # as in eV/au
        units = [_unit(_ATOMIC.sub(name, text)) for name in _ATOMIC_UNITS]
    elif dimension.extensive:
        raise InputError(f"{text!r} may be per cell or per volume; write it like 1/Ha or bohr^-3")
    else:
        units = [_product(map(_unit, _ATOMIC_UNITS), dimension[1:5])]
    for unit in units:
        quantity = _registry().Quantity(float(number), unit)
        if dimension[1:] == ENERGY[1:] and quantity.check("[temperature]"):
            quantity = quantity.to("kelvin")
        elif dimension[1:] == ENERGY[1:] and unit == _unit("1/cm"):
            quantity = float(number) * _unit("reciprocal_centimeter")
        if dimension is FREQUENCY and "radian" in str(quantity.to_root_units().units):
            raise InputError(f"{text!r} is an angular frequency; divide by 2π, and give it in Hz")
        yield quantity
        if dimension.energy:
            yield _registry().Quantity(quantity.magnitude, _as_energy(quantity.units))


def _as_energy(unit: Any) -> Any:
    for name, power in (1 * unit).unit_items():
        for ending, constant in _AS_ENERGY.items():
            if name.endswith(ending):
                unit = unit * _unit(constant) ** power
    return unit


def _product(units: Iterable[Any], powers: Iterable[float]) -> Any:
    factors = (unit**power for unit, power in zip(units, powers, strict=True) if power)
    return math.prod(factors, start=_unit("dimensionless"))


def _ratio(quantity: Any, unit: Any) -> float | None:
    """None for another dimension. Pint would want fractional powers to agree to the last bit."""
    ratio = _registry().Quantity(quantity.magnitude, quantity.units / unit)
    if any(abs(power) > 1e-9 for power in ratio.dimensionality.values()):
        return None
    try:
        return float(f"{ratio.to_root_units().magnitude:.15g}")
    except ArithmeticError:
        return math.inf


def split_quantity(value: Any) -> tuple[float, str] | None:
    """The number and the unit of text such as '5 meV'."""
    if not isinstance(value, str) or parse_number(value) is not None:
        return None
    found = _QUANTITY.fullmatch(value)
    number = parse_number(found[1]) if found else None
    return None if found is None or number is None else (number, found[2])


@dataclass(frozen=True)
class UnitSystem:
    energy: str
    length: str

    @classmethod
    def of(cls, study: dict[str, Any]) -> "UnitSystem | None":
        """From a study's keys as they were written."""
        if (written := study.get("units")) is None:
            return None
        if not isinstance(written, dict):
            raise InputError("units: should be a mapping, like {energy: eV, length: nm}")
        return _checked(*(str(written.get(key, unit)) for key, unit in _DEFAULTS.items()))

    def written(self, dimension: Dimension, per_length: int = 0) -> str:
        """The study's unit of this dimension, as text that can be read again."""
        bases = map(_unit, (self.energy, self.length, "s", "m_e", "V"))
        powers = _powers(dimension, per_length)
        factors = [_raised(*pair) for pair in zip(bases, powers, strict=True) if pair[1]]
        return "cm^-1" if factors == ["cm_1"] else " ".join(factors) or "dimensionless"

    @lru_cache(maxsize=4096)  # noqa: B019  # the points of a scan ask the same again
    def convert(self, number: float, unit: str, dimension: Dimension, where: str = "") -> float:
        """The number in these units, to 15 digits. It may be a `Density`."""
        bases = (_as_energy(_unit(self.energy)), *map(_unit, (self.length, "s", "m_e", "V")))
        for quantity in _meanings(number, unit, dimension):
            for per_length in range(4 if dimension.extensive else 1):
                value = _ratio(quantity, _product(bases, _powers(dimension, per_length)))
                if value is None:
                    continue
                if not math.isfinite(value) or (quantity.magnitude and not value):
                    raise InputError(f"{number:g} {unit} is beyond the range of numbers; check it")
                return Density(value, where, unit, per_length, dimension) if per_length else value
        example = self.written(dimension, 3 * dimension.extensive)
        raise InputError(
            f"expected {dimension.name}, and {unit!r} is not; use a unit like {example}"
        )

    def fits(self, unit: str, dimension: Dimension) -> bool:
        with suppress(InputError):
            return self.convert(1.0, unit, dimension) is not None
        return False

    def factor(self, unit: str, dimension: Dimension, where: str = "") -> float:
        """What a column in that unit is multiplied by."""
        if self.convert(0.0, unit, dimension):
            raise InputError(f"{unit!r} does not count from zero; give the column in K or in eV")
        return self.convert(1.0, unit, dimension, where)

    def amount(self, value: Any, space: Space) -> Any:
        """A density times the volume that holds it; anything else as it is."""
        if not isinstance(value, Density):
            return value
        with located(value.where):
            if space.cell_volume is None:
                raise InputError(
                    "these cells have no volume; give a number for each cell, or a box"
                )
            if value.per_length != space.dimension:
                raise InputError(
                    f"{value.unit!r} is a density in {value.per_length}D, but the geometry is "
                    f"{space.dimension}D; use a unit like "
                    + self.written(value.dimension, space.dimension)
                    + ", or a shape like [L, 1, 1]" * (value.per_length > space.dimension)
                )
        return value * (space.cell_volume * (space.cells if value.dimension.of_sample else 1))

    def coulomb(self, permittivity: float) -> float:
        """κ = e²/(4π ε₀ ε)."""
        product = Dimension("", energy=1, length=1)
        return self.convert(1 / (4 * math.pi * permittivity), "e^2 / vacuum_permittivity", product)

    def kinetic(self, mass: float) -> float:
        """ħ²/2m, for m in electron masses."""
        return self.convert(0.5 / mass, "hbar^2 / m_e", Dimension("", energy=1, length=2))

    def described(self) -> dict[str, Any]:
        """What tables and figures need to know, as plain data."""
        return {
            "energy": self.written(ENERGY),
            "length": self.written(LENGTH),
            "kelvin": 1 / self.convert(1.0, "kelvin", ENERGY),
            "joule": _registry().Quantity(1.0, _as_energy(_unit(self.energy))).m_as("joule"),
            "metre": _registry().Quantity(1.0, _unit(self.length)).m_as("metre"),
        }


def _powers(dimension: Dimension, per_length: int) -> tuple[float, ...]:
    return (
        dimension.energy,
        dimension.length - per_length,
        dimension.time,
        dimension.mass,
        dimension.volt,
    )


def _raised(unit: Any, power: float) -> str:
    symbol = f"{unit:~}"
    return f"{symbol}^{power:.12g}" if power != 1 and symbol.isidentifier() else f"{unit**power:~}"


@cache
def _checked(energy: str, length: str) -> UnitSystem:
    usual = UnitSystem(*_DEFAULTS.values())
    for key, unit, dimension in (("energy", energy, ENERGY), ("length", length, LENGTH)):
        with located(f"units.{key}"):
            _unit(_ATOMIC.sub("bohr", unit))
            if not usual.fits(unit, dimension) or usual.convert(0.0, unit, dimension):
                raise InputError(f"{unit!r} is no unit of {key}; try {_DEFAULTS[key]}")
    energy, length = _ATOMIC.sub("hartree", energy), _ATOMIC.sub("bohr", length)
    return UnitSystem("reciprocal_centimeter" if _unit(energy) == _unit("1/cm") else energy, length)
