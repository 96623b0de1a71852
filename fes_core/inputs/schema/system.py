"""Schema of a physical system. config/README.md describes each key."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_serializer, model_validator

from fes_core.inputs.schema.dimensions import in_units
from fes_core.inputs.schema.fields import Amount, Potential, with_flat_values
from fes_core.inputs.schema.values import (
    BY_KIND,
    Count,
    FileOrLists,
    Index,
    Length,
    NonNegative,
    Positive,
    Real,
    Section,
    Several,
    Whole,
    for_json,
    validate,
)
from fes_core.inputs.units import UnitSystem
from fes_core.model.interactions.coupling import DEFAULT_TRUNCATION

_Sides = Annotated[Several[Positive], Field(max_length=3)]


class Units(Section):
    energy: str = "eV"
    length: str = "nm"

    @property
    def system(self) -> UnitSystem:
        return UnitSystem(self.energy, self.length)


class LatticeGeometry(Section):
    kind: Literal["lattice"]
    shape: Annotated[Several[Count], Field(max_length=3)]
    boundary: Literal["periodic", "open"] = "periodic"
    spacing: Positive = 1.0


class CellsGeometry(Section):
    kind: Literal["cells"]
    count: Count


class PointsGeometry(FileOrLists):
    lists, other_lists, file_keys = ("x",), ("y", "z"), ("species", "frame")
    kind: Literal["points"]
    x: Several[Real] | None = None
    y: Several[Real] | None = None
    z: Several[Real] | None = None
    species: Several[str] | None = None
    frame: Whole | None = None
    boundary: Literal["periodic", "open"] = "open"
    box: _Sides | None = None


class RandomGeometry(Section):
    kind: Literal["random"]
    count: Count
    box: _Sides
    min_distance: NonNegative = 0.0
    boundary: Literal["periodic", "open"] = "periodic"
    seed: Index = 0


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


class CoulombInteraction(Section):
    kind: Literal["coulomb"]
    kappa: Real | None = None
    permittivity: Positive | None = None
    onsite: Real | None = None


class MatrixInteraction(FileOrLists):
    lists = ("values",)
    kind: Literal["matrix"]
    values: list[list[Real]] | None = None


class TableInteraction(FileOrLists):
    lists = ("r", "v")
    kind: Literal["table"]
    r: list[Real] | None = None
    v: list[Real] | None = None


class NoneInteraction(Section):
    kind: Literal["none"]


class FlatBand(Section):
    kind: Literal["flat"]


class PowerBand(Section):
    kind: Literal["power"]
    exponent: Annotated[Real, Field(gt=-1, le=10)]


class SingleLevelBand(Section):
    kind: Literal["single_level"]


class ParabolicBand(Section):
    kind: Literal["parabolic"]
    mass: Positive
    degeneracy: Positive = 2.0


class TableBand(FileOrLists):
    lists, file_keys = ("energy", "weight"), ("column",)
    kind: Literal["table"]
    energy: list[Real] | None = None
    weight: list[Real] | None = None
    column: Annotated[Count | str, Field(union_mode="left_to_right")] | None = None


class Filling(Section):
    fermi_energy: Real | None = None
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


class SystemConfig(Section):
    """With `units`, its numbers are in those units, and densities are those of a unit volume."""

    units: Units | None = None
    geometry: Annotated[
        LatticeGeometry | CellsGeometry | PointsGeometry | RandomGeometry | HomogeneousGeometry,
        BY_KIND,
    ]
    interaction: Annotated[
        ScreenedInteraction
        | CoulombInteraction
        | MatrixInteraction
        | TableInteraction
        | NoneInteraction,
        BY_KIND,
    ]
    dos: Amount = Field({"kind": "constant", "value": 1}, validate_default=True)
    potential: Potential = Field({"kind": "constant", "value": 0}, validate_default=True)
    background: Amount | None = None
    band: Annotated[FlatBand | PowerBand | SingleLevelBand | ParabolicBand | TableBand, BY_KIND] = (
        Field({"kind": "flat"}, validate_default=True)
    )
    statistics: Literal["fermi", "bose"] = "fermi"
    filling: Filling = Field({"fermi_energy": 1}, validate_default=True)
    ensemble: Ensemble = Field({}, validate_default=True)
    _written: dict[str, Any] = PrivateAttr()

    @property
    def written(self) -> dict[str, Any]:
        """The keys as the user gave them, with their own units."""
        return self._written

    def converted(self, keys: dict[str, Any]) -> dict[str, Any]:
        """Further keys, such as temperatures, in this system's units."""
        return in_units(keys, self.units.system) if self.units else keys

    @model_validator(mode="wrap")
    @classmethod
    def _in_own_units(cls, data: Any, handler: Any) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        keys = written = with_flat_values(data)
        if written.get("units") is not None:
            units = validate(Units, written["units"], "units").system
            units.check()
            keys = in_units(written, units)
        config = handler(keys)
        config._written = written
        return config
