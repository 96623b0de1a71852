"""The kinds of what has a value in each cell: `dos`, `potential` and `background`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from fes_core.arrays import Array
from fes_core.errors import InputError
from fes_core.inputs.kinds.tabular import Setting, Tabular
from fes_core.inputs.schema.section import (
    OUTER,
    Json,
    Kind,
    Limits,
    NonNegative,
    PerAxis,
    Positive,
    Several,
    key,
)
from fes_core.inputs.schema.units import ENERGY, FREQUENCY, LENGTH, Dimension
from fes_core.model import disorder
from fes_core.readers.reading import Data
from fes_core.readers.user_files import UserFiles

_NEGATIVE = "the density of states is negative; it must be at least 0"
Draw = Callable[[float], Array]  # uniform variates (realizations, cells), for a correlation length


class AnyField(Kind):
    """`name` is the key that holds the field, and `of` is that key's dimension."""

    needs_positions: ClassVar[bool] = False

    @classmethod
    def spelt_out(cls, written: Any) -> Any:
        is_number = isinstance(written, int | float | str)
        return {"kind": "constant", "value": written} if is_number else written

    def leaves(self) -> Iterator["AnyField"]:
        """The fields that it is made of."""
        yield self

    def resolved(self, name: str, setting: Setting, of: Dimension | None) -> Self:
        if setting.space.endless:
            raise InputError(f"{name}: a homogeneous system takes only the kind 'constant'")
        if self.needs_positions and not setting.space.placed:
            raise InputError(f"{name}: this needs positions; use a lattice or points")
        return self

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        """Values that broadcast to (realizations, cells)."""
        raise NotImplementedError

    def fixed(self, name: str, setting: Setting) -> Array:
        """A value for each cell, of a field with nothing random."""
        return self.build(name, setting, np.empty) + np.zeros(setting.geometry.count)  # type: ignore[arg-type]


class FieldKind(AnyField):
    """The kinds that hold no other field."""


class AnyAmount(AnyField):
    """The kinds that are not for energies alone."""

    def refuse_negative(self) -> None:
        for name, value in self.to_json().items():
            if isinstance(value, float) and value < 0:
                raise InputError(f"dos.{name}: {_NEGATIVE}")


class Amount(FieldKind, AnyAmount):
    pass


class ConstantField(Amount):
    """The same in every cell."""

    kind = "constant"
    value: float = key("That value.", of=OUTER)

    def resolved(self, name: str, setting: Setting, of: Dimension | None) -> Self:
        return self

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return np.array(self.value, dtype=float)


class ValuesField(Amount):
    """A value for each cell."""

    kind = "values"
    values: Several[float] = key("In the order of the cells, or in the lattice's shape.", of=OUTER)

    @classmethod
    def tidied(cls, written: Json, study: Json) -> Json:
        rows, geometry = written.get("values"), study.get("geometry")
        if not (isinstance(rows, list) and rows and isinstance(rows[0], list)):
            return written
        values = np.array(rows, dtype=object)
        shape = np.ravel(geometry.get("shape", []) if isinstance(geometry, dict) else [])
        wanted = [size for x in shape if (size := str(x).removesuffix(".0")) != "1"]
        if [str(size) for size in values.shape if size != 1] != wanted and values.size != len(rows):
            raise InputError(
                f"the shape of its values is {list(values.shape)}; give the lattice's shape, "
                "or one list in the order of the cells"
            )
        return written | {"values": values.ravel().tolist()}

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        data = Data({name: np.array(self.values, dtype=float)}, f"{name}.values")
        return _one_for_each(name, data, setting.geometry.count)


class FileField(Amount, Tabular):
    """A file with a row for each cell, and a column named as this key."""

    kind = "file"

    def read(self, name: str, files: UserFiles) -> Data:
        assert self.file
        return files.table(self.file, (name,), ("cell",), self.decimal)

    def resolved(self, name: str, setting: Setting, of: Dimension | None) -> Self:
        return super().resolved(name, setting, of).with_factors(name, setting, of)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return _one_for_each(name, self.data(name, setting.files), setting.geometry.count)


class StepField(Amount):
    """One value on each side of the centre, along x."""

    kind, needs_positions = "step", True
    left: float = key("Where x is below the centre.", of=OUTER)
    right: float = key("Elsewhere.", of=OUTER)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return np.where(setting.geometry.centred[:, 0] < 0, float(self.left), self.right)


class HarmonicField(FieldKind):
    """½ Σ k x² from the centre."""

    kind, needs_positions = "harmonic", True
    curvature: float | PerAxis[float] | None = key(
        "k, or one for each axis.", None, Dimension("an energy over a squared length", 1, -2)
    )
    frequency: NonNegative | PerAxis[NonNegative] | None = key(
        "ν in Hz, or one for each axis; k = m (2πν)² with a parabolic band's mass.", None, FREQUENCY
    )

    def check(self) -> None:
        if (self.curvature is None) == (self.frequency is None):
            raise ValueError("give exactly one of curvature and frequency")

    def resolved(self, name: str, setting: Setting, of: Dimension | None) -> Self:
        super().resolved(name, setting, of)
        axes = setting.geometry.positions.shape[1]
        for given, values in self.to_json().items():
            if isinstance(values, list) and len(values) != axes:
                raise InputError(f"{name}.{given}: give one number, or {axes}, one for each axis")
        if self.frequency is None:
            return self
        kinetic = setting.kinetic(f"{name}.frequency", instead="curvature")
        assert setting.units
        quanta = setting.units.convert(1.0, "Hz", ENERGY) * np.broadcast_to(self.frequency, axes)
        return replace(self, curvature=tuple((quanta**2 / (2 * kinetic)).tolist()), frequency=None)

    @property
    def confines(self) -> bool:
        return bool(np.max(self.curvature or 0) > 0)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        squares = setting.geometry.centred**2
        if isinstance(self.curvature, tuple):
            return 0.5 * (squares * self.curvature).sum(axis=1)
        return 0.5 * (self.curvature or 0.0) * squares.sum(axis=1)


class LinearField(FieldKind):
    """A uniform force, with 0 at the centre."""

    kind, needs_positions = "linear", True
    gradient: PerAxis[float] = key(
        "Along x, or along each axis.", of=Dimension("an energy over a length", 1, -1)
    )

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        offsets = setting.geometry.centred
        if len(self.gradient) > offsets.shape[1]:
            raise InputError(f"{name}.gradient: give at most {offsets.shape[1]}, one for each axis")
        return (offsets[:, : len(self.gradient)] * self.gradient).sum(axis=1)


class RandomField(FieldKind):
    correlation_length: NonNegative = key("ℓ, for a covariance of exp(−r²/2ℓ²).", 0.0, LENGTH)

    @property
    def needs_positions(self) -> bool:  # type: ignore[override]
        return self.correlation_length > 0


class UniformField(RandomField, Amount):
    """Random, and even over an interval."""

    kind = "uniform"
    mean: float = key("Its middle.", of=OUTER)
    width: NonNegative = key("Its full width.", of=OUTER)

    def refuse_negative(self) -> None:
        super().refuse_negative()
        if self.width > 2 * self.mean:
            raise InputError(
                "dos.width: the density of states would be negative; "
                f"the full width can be at most 2 × mean = {2 * self.mean:g}"
            )

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return disorder.uniform(draw(self.correlation_length), self.mean, self.width)


class GaussianField(RandomField):
    """Random and normal."""

    kind = "gaussian"
    mean: float = key("The mean.", of=OUTER)
    sigma: NonNegative = key("The standard deviation.", of=OUTER)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return disorder.gaussian(draw(self.correlation_length), self.mean, self.sigma)


class LognormalField(RandomField, Amount):
    """Random, with a normal logarithm."""

    kind = "lognormal"
    mean: Positive = key("The mean of the values.", of=OUTER)
    sigma: Annotated[float, Limits(ge=0, le=20)] = key("The standard deviation of the logarithm.")

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return disorder.lognormal(draw(self.correlation_length), self.mean, self.sigma)


class BinaryField(RandomField, Amount):
    """One of two values, at random."""

    kind = "binary"
    low: float = key("One value.", of=OUTER)
    high: float = key("The other.", of=OUTER)
    fraction: Annotated[float, Limits(ge=0, le=1)] = key("The probability of `high`.", 0.5)

    def build(self, name: str, setting: Setting, draw: Draw) -> Array:
        return disorder.binary(draw(self.correlation_length), self.low, self.high, self.fraction)


def _one_for_each(name: str, data: Data, cells: int) -> Array:
    values = data.columns[name]
    if len(values) != cells:
        raise InputError(
            f"{data.source}: {len(values)} values for {cells} cells; give one for each"
        )
    if "cell" in data.columns:
        numbers = data.columns["cell"]
        data.refuse(np.diff(numbers, prepend=-np.inf) <= 0, "out of order; sort the rows by cell")
    if name == "dos":
        data.refuse(values < 0, _NEGATIVE)
    return values
