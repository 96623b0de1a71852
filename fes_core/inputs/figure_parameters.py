"""What a standard figure cannot tell from its tables, such as a known law to draw beside them."""

import math

from fes_core.inputs.kinds.bands import Acceptor, SingleLevelBand
from fes_core.inputs.kinds.fields import ConstantField, GaussianField
from fes_core.inputs.kinds.geometries import LatticeGeometry
from fes_core.inputs.kinds.interactions import CoulombInteraction, NoInteractionKind
from fes_core.inputs.kinds.poisson import PoissonInteraction
from fes_core.inputs.kinds.table_band import TableBandKind
from fes_core.inputs.model_spec import ModelSpec
from fes_core.inputs.resolve import ResolvedSystem
from fes_core.inputs.schema.section import Json
from fes_core.model.constants import ELEMENTARY_CHARGE


def figure_parameters(spec: ModelSpec) -> Json:
    geometry, interaction = spec.geometry, spec.interaction
    shape = geometry.shape if isinstance(geometry, LatticeGeometry) else ()
    dimension, volume, cells, *_, endless = geometry.space
    is_charged = isinstance(interaction, CoulombInteraction | PoissonInteraction)
    has_sites = isinstance(spec.band, SingleLevelBand) or not (shape or endless)
    shown: Json = {
        "lattice": bool(shape),
        "cell": {"dimension": dimension, "volume": volume, "count": cells},
        "sites": has_sites and not spec.bands,
        "random": spec.meant.random or geometry.varies,
        "statistics": "fermi" if spec.alpha else "bose",  # the formulation that is drawn
        "electrons": is_charged and spec.statistics == "fermi",
        "fixed_mu": spec.filling.chemical_potential is not None,
        "sea": _has_sea(spec),
    }
    if spec.bands:
        shown["bands"] = {
            x.label: {"holes": bool(x.holes), "dopant": isinstance(x, Acceptor)} for x in spec.bands
        }
    kappa = interaction.kappa or 0 if isinstance(interaction, CoulombInteraction) else 0
    is_glass = kappa > 0 and isinstance(spec.band, SingleLevelBand)
    if is_glass and volume and dimension > 1 and 1 not in shape:
        # Efros and Shklovskii: (d/π) |e|^{d−1}/κ^d levels in a unit of volume and of energy.
        factor = dimension / math.pi * volume / kappa**dimension
        shown["coulomb_gap"] = {"factor": factor, "power": dimension - 1}
    return shown


def _has_sea(spec: ModelSpec) -> bool:
    """N counts a table's states up to some energy, so it depends on where the table starts."""
    filling = spec.filling
    up_to = (spec.band.neutral, filling.fermi_energy, filling.chemical_potential)
    return isinstance(spec.band, TableBandKind) and any(energy is not None for energy in up_to)


def region_parameters(system: ResolvedSystem) -> Json:
    """Each region's box; an electrode's also has its metal's Fermi level, counted from μ."""
    metals = {x.label: {"fermi_level": x.level + x.fermi_level} for x in system.spec.metals}
    regions = [x.to_json() | metals.get(x.label, {}) for x in system.setting.regions]
    return {"regions": regions} if regions else {}


def in_common(shown: list[Json]) -> Json:
    """What several studies agree on. One study's volume must not scale another's numbers."""
    common = {key: x for key, x in shown[0].items() if all(one.get(key) == x for one in shown)}
    for key in ("bands", "cell", "areas"):
        if all(key in one for one in shown):
            common[key] = in_common([one[key] for one in shown])
    return common


def transport_parameters(system: ResolvedSystem) -> Json:
    """Pasveer's fit is shown only for its own model."""
    spec, fields, hopping, units = system.spec, system.fields, system.hopping, system.units
    lattice, potential = spec.geometry, fields.potential
    shown: Json = {"dimension": lattice.space.dimension}
    if (
        hopping
        and isinstance(lattice, LatticeGeometry)
        and sum(size > 1 for size in lattice.shape) == 3
        and (spec.interaction, spec.band) == (NoInteractionKind(), SingleLevelBand())
        and fields.dos == ConstantField(value=1)
        and isinstance(potential, GaussianField)
        and potential.sigma
        and not potential.correlation_length
        and math.isclose(hopping.localization_length, 0.1 * lattice.spacing)
        and (hopping.range or math.inf) > 1.732 * lattice.spacing
    ):
        charge, joule, metre = (
            (ELEMENTARY_CHARGE, units["joule"], units["metre"]) if units else (1, 1, 1)
        )
        side, width = lattice.spacing * metre, potential.sigma
        mobility = charge * side**2 * hopping.attempt_rate / (width * joule)
        shown["pasveer"] = {"width": width, "mobility": mobility, "full": charge / side**3}
    return shown
