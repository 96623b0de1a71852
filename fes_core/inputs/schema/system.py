"""Schema of a physical system. config/README.md describes each key."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_serializer, model_validator

from fes_core.inputs.schema.values import (
    Count,
    Index,
    Length,
    NonNegative,
    Positive,
    Real,
    Section,
    Several,
    for_json,
)
from fes_core.model.interactions.coupling import DEFAULT_TRUNCATION


class _FileOrLists(Section):
    lists: ClassVar[tuple[str, ...]] = ()
    file: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = self.model_dump(exclude_none=True).keys() - {"kind", "file", "decimal"}
        if (given and self.file) or not (self.file or (given and given >= set(self.lists))):
            other = f", or else {' and '.join(map(repr, self.lists))}" if self.lists else ""
            raise ValueError(f"give 'file'{other}")
        return self


class LatticeGeometry(Section):
    kind: Literal["lattice"]
    shape: Annotated[Several[Count], Field(max_length=3)]
    boundary: Literal["periodic", "open"] = "periodic"


class CellsGeometry(Section):
    kind: Literal["cells"]
    count: Count


class PointsGeometry(_FileOrLists):
    lists = ("x",)
    kind: Literal["points"]
    x: Several[Real] | None = None
    y: Several[Real] | None = None
    z: Several[Real] | None = None


class HomogeneousGeometry(Section):
    kind: Literal["homogeneous"]
    dimension: Annotated[Count, Field(le=3)]


class ScreenedInteraction(Section):
    kind: Literal["screened"]
    kappa: Real = 1.0
    gamma: Real = 1.0
    screening_length: Length = math.inf
    cutoff: NonNegative = 0.0
    onsite: Real | None = None
    truncation: Annotated[NonNegative, Field(lt=1)] = DEFAULT_TRUNCATION

    @field_serializer("screening_length")
    def _valid_json(self, length: float) -> float | str:
        return for_json(length)


class MatrixInteraction(_FileOrLists):
    lists = ("values",)
    kind: Literal["matrix"]
    values: list[list[Real]] | None = None


class TableInteraction(_FileOrLists):
    lists = ("r", "v")
    kind: Literal["table"]
    r: list[Real] | None = None
    v: list[Real] | None = None


class NoneInteraction(Section):
    kind: Literal["none"]


class ConstantField(Section):
    kind: Literal["constant"]
    value: Real


class ValuesField(Section):
    kind: Literal["values"]
    values: Several[Real]


class FileField(_FileOrLists):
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


class FlatBand(Section):
    kind: Literal["flat"]


class PowerBand(Section):
    kind: Literal["power"]
    exponent: Annotated[Real, Field(gt=-1, le=10)]


class TableBand(_FileOrLists):
    lists = ("energy", "weight")
    kind: Literal["table"]
    energy: list[Real] | None = None
    weight: list[Real] | None = None


class Filling(Section):
    fermi_energy: Positive | None = None
    particles: Positive | None = None
    chemical_potential: Real | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of fermi_energy, particles and chemical_potential")
        return self


class Ensemble(Section):
    realizations: Count = 1
    seed: Index = 0


_Dos = (
    ConstantField
    | ValuesField
    | FileField
    | StepField
    | UniformField
    | LognormalField
    | BinaryField
)
_BY_KIND = Field(discriminator="kind")


class SystemConfig(Section):
    geometry: Annotated[
        LatticeGeometry | CellsGeometry | PointsGeometry | HomogeneousGeometry, _BY_KIND
    ]
    interaction: Annotated[
        ScreenedInteraction | MatrixInteraction | TableInteraction | NoneInteraction, _BY_KIND
    ]
    dos: Annotated[_Dos, _BY_KIND]
    potential: Annotated[_Dos | GaussianField | HarmonicField, _BY_KIND] = Field(
        {"kind": "constant", "value": 0}, validate_default=True
    )
    band: Annotated[FlatBand | PowerBand | TableBand, _BY_KIND] = Field(
        {"kind": "flat"}, validate_default=True
    )
    statistics: Literal["fermi", "bose"] = "fermi"
    filling: Filling = Field({"fermi_energy": 1}, validate_default=True)
    ensemble: Ensemble = Field({}, validate_default=True)
