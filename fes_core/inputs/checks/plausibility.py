"""Input checks for likely mistakes in a study that has physical units."""

import numpy as np

from fes_core.errors import InputError
from fes_core.inputs.cell_fields import Fields
from fes_core.inputs.kinds.bands import ParabolicBandKind
from fes_core.inputs.kinds.interactions import CoulombInteraction, NoInteractionKind
from fes_core.inputs.kinds.table_band import TableBandKind
from fes_core.inputs.model_spec import ModelSpec
from fes_core.inputs.schema.section import Json, Section
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.units import Density
from fes_core.model.constants import ELEMENTARY_CHARGE
from fes_core.model.samples import Samples

_MIN_DISTANCE = 3e-11  # metres; in no matter are particles closer than this


def has_density(section: Section | None) -> bool:
    """Return whether any number in a section was written as a density."""
    found: list[bool] = []
    if section:
        section.map_values(lambda value: found.append(isinstance(value, Density)))
    return any(found)


def refuse_bare_densities(
    config: SystemConfig, spec: ModelSpec, fields: Fields, first: Samples, units: Json
) -> None:
    """Refuse a number that is evidently a density written without its unit.

    A bare number is the amount in one cell. It is refused if it is at least 1e5 and would put the
    particles closer together than in any matter. `first` is the trial realization.
    """
    dimension, volume, cells, *_ = spec.geometry.space
    if not volume:
        return
    energy_power = spec.band.dos_dimension(spec.band.to_json()).energy
    per_ev = (ELEMENTARY_CHARGE / units["joule"]) ** -energy_power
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
        if not stated and amount >= 1e5 and apart < min(0.1, _MIN_DISTANCE / units["metre"]):
            raise InputError(
                f"{name}: a bare number is not a density, and {amount:.3g} in each cell is denser "
                f"than any matter; give its unit, such as cm^-{dimension}"
            )


def band_notes(config: SystemConfig, spec: ModelSpec, first: Samples) -> list[str]:
    """Return notes on defaults of the band that are probably not what the user wants."""
    if spec.bands:
        return []
    notes = []
    if (band := config.written.get("band")) is None:
        notes.append(
            "there is no 'band', so each cell has `dos` states in each unit of energy, whatever "
            "its size; give a band, or band: {kind: flat} if that is meant"
        )
    elif isinstance(spec.band, ParabolicBandKind) and spec.statistics == "bose":
        if "degeneracy" not in band:
            notes.append("these bosons have an electron's two spin states; give band.degeneracy")
    elif isinstance(spec.band, TableBandKind) and _valence_band_is_charged(spec, first):
        notes.append(
            "the table's whole valence band is charged, since nothing cancels it; give "
            "band.neutral, the energy up to which the material is filled when it is neutral"
        )
    return notes


def _valence_band_is_charged(spec: ModelSpec, first: Samples) -> bool:
    """Return whether over half of a table's filled valence band is uncompensated charge.

    The valence band is taken to lie below the energy 0, or else below the first gap.
    """
    band = first.band
    fixed = first.fixed_charge(band)
    is_charge = isinstance(spec.interaction, CoulombInteraction) or first.background is not None
    is_ideal = isinstance(spec.interaction, NoInteractionKind)
    if not is_charge or is_ideal or spec.statistics != "fermi":
        return False
    top = max(-band.bottom, 0.0) or next(iter(getattr(band, "gaps")(0.0)), [0.0])[0]  # noqa: B009
    valence = first.dos.sum() * float(band.states_below(np.array(top)))
    if (particles := first.particles()) is None:
        height = np.array([first.filling.value - band.bottom])
        particles = first.dos.sum() * band.states_below(height)
    return bool(valence and particles[0] - (0 if fixed is None else fixed.sum()) > valence / 2)
