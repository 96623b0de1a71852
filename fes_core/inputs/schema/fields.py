"""Schema of what has a value in each cell: `dos`, `potential` and `background`."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from fes_core.errors import InputError
from fes_core.inputs.schema.values import (
    BY_KIND,
    FileOrLists,
    NonNegative,
    Positive,
    Real,
    Section,
    Several,
    as_list,
)

FIELDS = ("dos", "potential", "background")


class ConstantField(Section):
    kind: Literal["constant"]
    value: Real


class ValuesField(Section):
    kind: Literal["values"]
    values: Several[Real]


class FileField(FileOrLists):
    kind: Literal["file"]


class StepField(Section):
    kind: Literal["step"]
    left: Real
    right: Real


class HarmonicField(Section):
    kind: Literal["harmonic"]
    curvature: Real


class _RandomField(Section):
    correlation_length: NonNegative = 0.0


class UniformField(_RandomField):
    kind: Literal["uniform"]
    mean: Real
    width: NonNegative


class GaussianField(_RandomField):
    kind: Literal["gaussian"]
    mean: Real
    sigma: NonNegative


class LognormalField(_RandomField):
    kind: Literal["lognormal"]
    mean: Positive
    sigma: Annotated[NonNegative, Field(le=20)]


class BinaryField(_RandomField):
    kind: Literal["binary"]
    low: Real
    high: Real
    fraction: Annotated[NonNegative, Field(le=1)] = 0.5


class LinearField(Section):
    kind: Literal["linear"]
    gradient: Annotated[Several[Real], Field(max_length=3)]


_Amounts = (
    ConstantField
    | ValuesField
    | FileField
    | StepField
    | UniformField
    | LognormalField
    | BinaryField
)
Amount = Annotated[_Amounts, BY_KIND]
_Energy = Annotated[_Amounts | GaussianField | HarmonicField | LinearField, BY_KIND]
Potential = Annotated[
    Annotated[_Energy, Tag("one")] | Annotated[Several[_Energy], Tag("several")],
    Discriminator(lambda field: "several" if isinstance(field, list) else "one"),
]


def with_flat_values(study: dict[str, Any]) -> dict[str, Any]:
    """`values` that have the lattice's shape, in the order of its cells."""
    geometry = study.get("geometry")
    shape = as_list(geometry.get("shape", [])) if isinstance(geometry, dict) else []

    def flat(name: str, field: Any) -> Any:
        if isinstance(field, list):
            return [flat(f"{name}.{index}", term) for index, term in enumerate(field)]
        rows = field.get("values") if isinstance(field, dict) else None
        if not (isinstance(rows, list) and rows and isinstance(rows[0], list)):
            return field
        values = np.array(rows, dtype=object)
        long_axes = [str(size) for size in values.shape if size != 1]
        wanted = [str(size).removesuffix(".0") for size in shape if str(size) != "1"]
        if long_axes != wanted and math.prod(values.shape) != len(values):
            raise InputError(
                f"{name}.values: their shape is {list(values.shape)}; give the lattice's shape, "
                "or one list in the order of the cells"
            )
        return field | {"values": values.ravel().tolist()}

    return study | {name: flat(name, study[name]) for name in FIELDS if name in study}
