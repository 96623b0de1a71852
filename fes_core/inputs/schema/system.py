"""A checked system. config/README.md describes each key."""

from dataclasses import field, replace
from typing import Self

from fes_core.inputs.cell_fields import Fields
from fes_core.inputs.kinds.bands import BandKind
from fes_core.inputs.kinds.poisson import Electrode
from fes_core.inputs.kinds.tabular import Region
from fes_core.inputs.model_spec import Hopping, ModelSpec
from fes_core.inputs.schema.checking import checked
from fes_core.inputs.schema.section import Count, Index, Json, Named, Section, key
from fes_core.inputs.schema.units import Dimension
from fes_core.inputs.schema.written import as_list
from fes_core.readers.text import parse_number


class Units(Section):
    energy: str = key("The unit of bare energies, and of the tables.", "eV")
    length: str = key("The unit of bare lengths, and of the tables.", "nm")


class Ensemble(Section):
    realizations: Count = key("How many samples of the disorder.", 1)
    seed: Index = key("The same seed gives the same realizations.", 0)


class SystemConfig(Fields, ModelSpec):
    """With `units`, its numbers are in those units, and densities are those of a unit volume."""

    units: Units | None = key("Bare numbers are in these, and any number may carry its own.", None)
    ensemble: Ensemble = key("The realizations of the disorder.", Ensemble())
    hopping: Hopping | None = key("How particles hop between cells.", None)
    regions: Named[Region] | None = key("Boxes by name, for fields and electrodes.", None)
    electrodes: Named[Electrode] | None = key("The regions that are metal. Needs `poisson`.", None)
    written: Json = field(default_factory=dict)  # the keys as the user gave them

    @classmethod
    def of(cls, written: Json, where: str = "") -> Self:
        study = written if isinstance(written, dict) else {}
        return replace(checked(cls, written, where, study), written=written)

    @classmethod
    def dimension_of(cls, name: str, written: Json) -> Dimension | None:
        if name == "interaction":  # for the strength of a contact
            geometry = written["geometry"] if isinstance(written.get("geometry"), dict) else {}
            shape = as_list(geometry.get("shape", [1, 1, 1]))
            axes = parse_number(str(geometry.get("dimension"))) or len(shape)
            return Dimension(f"an energy times a length^{axes:g}", 1, axes)
        if name != "dos":
            return super().dimension_of(name, written)
        if written.get("bands"):
            return Dimension("a pure number, since it multiplies all bands")
        band = written["band"] if isinstance(written.get("band"), dict) else cls.band.to_json()
        return BandKind.chosen(band).dos_dimension(band)
