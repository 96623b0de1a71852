"""Work out which physical situation a system represents, for the diagnostics of its states."""

from fes_core.inputs.cell_fields import Fields
from fes_core.inputs.kinds.bands import ParabolicBandKind, SingleLevelBandKind
from fes_core.inputs.kinds.fields import HarmonicField, LinearField
from fes_core.inputs.kinds.interactions import ContactInteraction, CoulombInteraction
from fes_core.inputs.kinds.poisson import PoissonInteraction
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.model_assumptions import ModelAssumptions
from fes_core.inputs.model_spec import ModelSpec
from fes_core.inputs.schema.system import SystemConfig
from fes_core.model.geometry import Lattice


def derive_assumptions(
    config: SystemConfig, spec: ModelSpec, fields: Fields, setting: Setting
) -> ModelAssumptions:
    """Return the assumptions that the system's keys imply.

    `config` has the keys before defaults were filled in, so it shows which the user gave.
    """
    interaction, cells = spec.interaction, setting.geometry
    is_planar = isinstance(cells, Lattice) and max(cells.shape) == cells.count > 1
    terms = [term for _, term in fields.leaves()]
    is_trapped = any(isinstance(term, HarmonicField) and term.confines for term in terms)
    return ModelAssumptions(
        continuum=_continuum_kappa(config, spec, setting),
        trap=is_trapped and not fields.background and cells.box is not None,
        random=fields.is_random,
        gradient=any(isinstance(term, LinearField) and any(term.gradient) for term in terms),
        stack=isinstance(interaction, PoissonInteraction) and is_planar and not cells.periodic,
        contact=isinstance(interaction, ContactInteraction) and bool(interaction.onsite) or None,
    )


def _continuum_kappa(config: SystemConfig, spec: ModelSpec, setting: Setting) -> float:
    """Return the Coulomb κ if the lattice discretizes a charged continuum, and otherwise 0."""
    given, resolved = config.interaction, spec.interaction
    if isinstance(spec.band, SingleLevelBandKind):
        return 0.0
    if isinstance(resolved, PoissonInteraction):
        return resolved.kappa / resolved.permittivity.cell_values("permittivity", setting).max()
    if isinstance(given, CoulombInteraction) and isinstance(resolved, CoulombInteraction):
        has_volume = given.onsite is None or isinstance(spec.band, ParabolicBandKind)
        if has_volume and isinstance(setting.geometry, Lattice) and setting.space.dimension > 1:
            return max(resolved.kappa or 0.0, 0.0)
    return 0.0
