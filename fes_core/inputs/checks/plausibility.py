"""What a system stands for, and the likely slips of a study with units."""

import numpy as np

from fes_core.errors import InputError
from fes_core.inputs.cell_fields import Fields
from fes_core.inputs.kinds.bands import ParabolicBand, SingleLevelBand
from fes_core.inputs.kinds.fields import HarmonicField, LinearField
from fes_core.inputs.kinds.geometries import LatticeGeometry
from fes_core.inputs.kinds.interactions import (
    ContactInteraction,
    CoulombInteraction,
    NoInteractionKind,
)
from fes_core.inputs.kinds.poisson import PoissonInteraction
from fes_core.inputs.kinds.table_band import TableBandKind
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.model_spec import ModelAssumptions, ModelSpec
from fes_core.inputs.schema.section import Json, Section
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.units import Density
from fes_core.model.constants import ELEMENTARY_CHARGE
from fes_core.model.geometry import Lattice
from fes_core.model.samples import Samples

_CLOSEST = 3e-11  # metres between particles; no matter is as dense


def meant(
    config: SystemConfig, spec: ModelSpec, fields: Fields, setting: Setting
) -> ModelAssumptions:
    """`config` tells the defaults that were taken from the keys that were given."""
    given, charges, kappa = config.interaction, spec.interaction, 0.0
    if isinstance(given, CoulombInteraction) and isinstance(charges, CoulombInteraction):
        has_volume = given.onsite is None or isinstance(spec.band, ParabolicBand)
        is_grid = isinstance(spec.geometry, LatticeGeometry) and setting.space.dimension > 1
        if has_volume and is_grid and not isinstance(spec.band, SingleLevelBand):
            kappa = max(charges.kappa or 0.0, 0.0)
    if isinstance(charges, PoissonInteraction) and not isinstance(spec.band, SingleLevelBand):
        kappa = charges.kappa / charges.permittivity.fixed("permittivity", setting).max()
    cells = setting.geometry
    is_planar = isinstance(cells, Lattice) and max(cells.shape) == cells.count > 1
    terms = [term for _, term in fields.leaves()]
    is_held = any(isinstance(term, HarmonicField) and term.confines for term in terms)
    return ModelAssumptions(
        continuum=kappa,
        trap=is_held and not fields.background and setting.geometry.box is not None,
        random=fields.is_random,
        gradient=any(isinstance(term, LinearField) and any(term.gradient) for term in terms),
        stack=isinstance(charges, PoissonInteraction) and is_planar and not cells.periodic,
        contact=isinstance(charges, ContactInteraction) and bool(charges.onsite) or None,
    )


def has_density(section: Section | None) -> bool:
    found: list[bool] = []
    if section:
        section.mapped(lambda value: found.append(isinstance(value, Density)))
    return any(found)


def refuse_bare_densities(
    config: SystemConfig, spec: ModelSpec, fields: Fields, first: Samples, units: Json
) -> None:
    """A number without a unit is what one cell holds, and some are too many for any cell."""
    dimension, volume, cells, *_ = spec.geometry.space
    if not volume:
        return
    per_ev = (ELEMENTARY_CHARGE / units["joule"]) ** -spec.band.dos_dimension(
        spec.band.to_json()
    ).energy
    dos = float(first.dos.max()) / spec.band.prefactor * per_ev
    background = 0 if first.background is None else float(abs(first.background).max())
    amounts: list[tuple[str, float, Section | None, Section | None]] = [
        ("background", background, config.background, fields.background),
        ("filling.particles", (spec.filling.particles or 0) / cells, config.filling, None),
        ("dos", dos, config.dos, fields.dos),
        ("band.weight", np.nan_to_num(first.band.capacity, posinf=0), config.band, spec.band),
    ]
    for given, part in zip(config.bands or (), getattr(first.band, "parts", ()), strict=True):
        if not part.band.width:
            amounts.append((f"bands.{given.label}.dos", part.dos.max(), given.dos, None))
    for name, amount, written, resolved in amounts:
        stated = has_density(written) or name in (getattr(resolved, "factors", None) or ())
        apart = (volume / max(amount, 1.0)) ** (1 / dimension)
        if not stated and amount >= 1e5 and apart < min(0.1, _CLOSEST / units["metre"]):
            raise InputError(
                f"{name}: a bare number is not a density, and {amount:.3g} in each cell is denser "
                f"than any matter; give its unit, such as cm^-{dimension}"
            )


def plausibility_notes(config: SystemConfig, spec: ModelSpec, first: Samples) -> list[str]:
    notes, band = [], config.written.get("band")
    if spec.bands:
        return []
    if band is None:
        notes.append(
            "there is no 'band', so each cell has `dos` states in each unit of energy, whatever "
            "its size; give a band, or band: {kind: flat} if that is meant"
        )
    elif isinstance(spec.band, ParabolicBand) and spec.statistics == "bose":
        if "degeneracy" not in band:
            notes.append("these bosons have an electron's two spin states; give band.degeneracy")
    elif isinstance(spec.band, TableBandKind) and _sea_is_charged(spec, first):
        notes.append(
            "the table's whole valence band is charged, since nothing cancels it; give "
            "band.neutral, the energy up to which the material is filled when it is neutral"
        )
    return notes


def _sea_is_charged(spec: ModelSpec, first: Samples) -> bool:
    """The valence band lies below the energy 0, or else below the first gap."""
    band, fixed = first.band, first.fixed_charge(first.band)
    is_charge = isinstance(spec.interaction, CoulombInteraction) or first.background is not None
    if (
        not is_charge
        or isinstance(spec.interaction, NoInteractionKind)
        or spec.statistics != "fermi"
    ):
        return False
    top = max(-band.bottom, 0.0) or next(iter(getattr(band, "gaps")(0.0)), [0.0])[0]  # noqa: B009
    sea = first.dos.sum() * float(band.states_below(np.array(top)))
    held = first.particles()
    if held is None:
        held = first.dos.sum() * band.states_below(np.array([first.filling.value - band.bottom]))
    return bool(sea and held[0] - (0 if fixed is None else fixed.sum()) > sea / 2)
