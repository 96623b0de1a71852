"""The kinds of `band` that have a formula."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, ClassVar, NamedTuple, Self

from fes_core.errors import InputError
from fes_core.inputs.cell_fields import BandFields
from fes_core.inputs.kinds.fields import AnyAmount, AnyField, ConstantField
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.schema.section import Json, Kind, Limits, Positive, key
from fes_core.inputs.schema.units import AMOUNT, ENERGY, Dimension
from fes_core.model.bands import flat, power, single_level
from fes_core.model.bands.band import Band
from fes_core.readers.text import parse_number
from fes_core.readers.user_files import UserFiles

_MASS = Dimension("a mass", mass=1)
_ONE = ConstantField(value=1.0)


class BandCost(NamedTuple):
    """Seconds."""

    flux: float  # for a bond
    batch: float = 0.0  # beside a solve's own
    step: float = 1e-3  # of a relaxation, beside its fluxes


class BandKind(Kind):
    has_natural_energy: ClassVar[bool] = True  # so that a Fermi energy of 1 means something
    edge: AnyField | None = key(
        "In `bands`: where it starts, as a field; 0 by default.", None, ENERGY
    )
    dos: AnyAmount | None = key("In `bands`: its own factor, as a field; 1 by default.", None)
    holes: bool | None = key(
        "In `bands`: it runs down from its edge, and is neutral when full.", None
    )
    prefactor: float = 1.0  # it multiplies `dos`
    neutral: float | None = None  # the energy below which its states carry no charge

    @classmethod
    def dos_dimension(cls, written: Json) -> Dimension:
        return AMOUNT

    @classmethod
    def dimension_of(cls, name: str, written: Json) -> Dimension | None:
        return cls.dos_dimension(written) if name == "dos" else super().dimension_of(name, written)

    def resolved(self, setting: Setting) -> Self:
        """Its shape alone."""
        return self

    def alone(self) -> Self:
        """As the study's only `band`."""
        if given := [name for name in ("edge", "dos", "holes") if getattr(self, name) is not None]:
            raise InputError(f"band.{given[0]}: it is a key of a band in 'bands'; use that key")
        return self

    def plan_fields(self, setting: Setting) -> BandFields:
        """As one of `bands`: what differs between its cells."""
        dos, edge = self.dos or _ONE, self.edge or ConstantField(value=0.0)
        dos.refuse_negative()
        dos = dos.resolved("dos", setting, self.dos_dimension(self.to_json()))
        edge = edge.resolved("edge", setting, ENERGY)
        return BandFields(label=self.label, edge=edge, dos=dos, prefactor=self.prefactor)

    def shape(self) -> Self:
        return replace(self, edge=None, dos=None)

    def build(self, files: UserFiles) -> Band:
        raise NotImplementedError

    def default_fermi_energy(self, files: UserFiles, background: bool) -> float | None:
        """Where no filling is given; None for N = ΣB."""
        if not (background or self.has_natural_energy):
            raise InputError(f"filling: a {self.kind} band needs a 'background', or a 'filling'")
        return None if background else 1.0

    def cost(self) -> BandCost:
        return BandCost(flux=2e-5)


class FlatBandKind(BandKind):
    """g = 1."""

    kind = "flat"

    @classmethod
    def dos_dimension(cls, written: Json) -> Dimension:
        return PowerBandKind.dos_dimension({})

    def build(self, files: UserFiles) -> Band:
        return flat.FlatBand()

    def cost(self) -> BandCost:
        return BandCost(flux=1e-5)


class PowerBandKind(BandKind):
    """g = ε^p."""

    kind = "power"
    exponent: Annotated[float, Limits(gt=-1, le=10)] = key("p, above −1.")

    @classmethod
    def dos_dimension(cls, written: Json) -> Dimension:
        energy = -1 - (parse_number(str(written.get("exponent"))) or 0)
        return Dimension(f"states times an energy^{energy:g}", energy, extensive=True)

    def build(self, files: UserFiles) -> Band:
        return _power_band(self.exponent) if self.exponent else flat.FlatBand()


class SingleLevelBand(BandKind):
    """`dos` states at ε = 0."""

    kind, has_natural_energy = "single_level", False

    def build(self, files: UserFiles) -> Band:
        return single_level.SingleLevel()

    def cost(self) -> BandCost:
        return BandCost(flux=3e-8, step=0.0)


class ParabolicBand(BandKind):
    """Free particles in the geometry's dimension. Needs `units`.

    g(ε) = degeneracy × volume × (m/2πħ²)^{d/2} ε^{d/2 − 1}/Γ(d/2).
    """

    kind, has_natural_energy = "parabolic", False
    mass: AnyAmount = key("In electron masses; in `bands`, a field.", of=_MASS)
    degeneracy: Positive = key("Of spin and valleys.", 2.0)
    exponent: float = 0.0

    @classmethod
    def dos_dimension(cls, written: Json) -> Dimension:
        return Dimension("a pure number, since a parabolic band has the cell's volume in it")

    def resolved(self, setting: Setting) -> Self:
        units, volume, half = setting.units, setting.space.cell_volume, setting.space.dimension / 2
        if not units:
            raise InputError(
                "band: a parabolic band needs the key 'units'; or use the kind 'power'"
            )
        if volume is None:
            raise InputError("band: a parabolic band needs a cell's volume; use a lattice or a box")
        mass = 1.0 if self.label else self.mass.fixed("mass", setting)[0]  # else it is in `dos`
        density = (4 * math.pi * units.kinetic(mass)) ** -half / math.gamma(half)
        return replace(self, exponent=half - 1, prefactor=self.degeneracy * volume * density)

    def alone(self) -> Self:
        if not (isinstance(self.mass, ConstantField) and self.mass.value > 0):
            raise InputError("band.mass: give one number greater than 0; for a field use 'bands'")
        return super().alone()

    def plan_fields(self, setting: Setting) -> BandFields:
        mass = self.mass.resolved("mass", setting, _MASS)
        return replace(super().plan_fields(setting), mass=mass, power=self.exponent + 1)

    def shape(self) -> Self:
        return replace(super().shape(), mass=_ONE)

    def build(self, files: UserFiles) -> Band:
        return PowerBandKind(exponent=self.exponent).build(files)


class Acceptor(BandKind):
    """In `bands`: `dos` sites with a level at `edge`, which count as electrons when ionized."""

    kind = "acceptor"
    degeneracy: Positive = key("The states of a neutral site.", 4.0)

    def alone(self) -> Self:
        raise InputError(f"band: a {self.kind} needs a band beside it; put both in 'bands'")

    def resolved(self, setting: Setting) -> Self:
        if self.holes is not None:
            raise InputError(f"holes: a {self.kind} has its own charge; remove this key")
        return replace(self, holes=isinstance(self, Donor))

    def build(self, files: UserFiles) -> Band:
        return single_level.Dopant(self.degeneracy)


class Donor(Acceptor):
    """In `bands`: `dos` sites with a level at `edge`, which count as holes when ionized."""

    kind = "donor"
    degeneracy: Positive = key("The states of a neutral site.", 2.0)


@lru_cache(maxsize=4)
def _power_band(exponent: float) -> Band:
    """Bands and systems share its polynomials, which serve at every temperature."""
    return power.PowerBand(exponent)
