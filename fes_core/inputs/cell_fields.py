"""What differs between the cells and the realizations: the fields, as a table."""

import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from fes_core.arrays import Array, Columns, stack_rows
from fes_core.errors import InputError, located
from fes_core.inputs.kinds import regions  # noqa: F401  # to derive a kind is to register it
from fes_core.inputs.kinds.fields import AnyAmount, AnyField, ConstantField, RandomField
from fes_core.inputs.kinds.geometries import GeometryKind, geometry_table
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.schema.section import Labelled, Section, Several, key
from fes_core.inputs.schema.units import AMOUNT, ENERGY, Dimension
from fes_core.model import disorder

STREAMS = {
    "dos": disorder.DOS_STREAM,
    "potential": disorder.POTENTIAL_STREAM,
    "background": disorder.BACKGROUND_STREAM,
}
Potential = AnyField | Several[AnyField]


class BandFields(Labelled):
    """Those of one of several bands. Its states are prefactor × dos × mass^power."""

    edge: AnyField
    dos: AnyAmount
    mass: AnyAmount | None = None
    prefactor: float = 1.0
    power: float = 0.0

    def terms(self) -> list[tuple[str, AnyField]]:
        return [(name, x) for name in ("edge", "dos", "mass") if (x := getattr(self, name))]

    def columns(self, values: Columns) -> Columns:
        dos = self.prefactor * values["dos"]
        if self.mass:
            if ((values["mass"] <= 0) & (dos > 0) & values["present"]).any():
                raise InputError("mass: some cells have states but no positive mass; give one")
            dos = dos * np.maximum(values["mass"], 0.0) ** self.power
        return {f"dos_{self.label}": dos, f"edge_{self.label}": values["edge"]}


class Fields(Section):
    """All that the cells of a realization depend on, beside the geometry."""

    dos: AnyAmount = key("Each cell's factor in its density of states.", ConstantField(value=1.0))
    potential: Potential = key(
        "The shift of each cell's levels; a list of fields is added up.",
        ConstantField(value=0.0),
        ENERGY,
    )
    background: AnyAmount | None = key("The fixed opposite charge B in each cell.", None, AMOUNT)
    of_bands: tuple[BandFields, ...] | None = None
    sites: GeometryKind | None = None  # where each realization has its own
    seed: int | None = None  # where any is random

    def terms(self) -> Iterator[tuple[str, AnyField]]:
        """Each field with its key; a potential may be the sum of several."""
        for name in STREAMS:
            if field := getattr(self, name):
                yield from ((name, x) for x in (field if isinstance(field, tuple) else [field]))

    def leaves(self) -> list[tuple[str, AnyField]]:
        """Also those within regions and bands."""
        terms = [*self.terms(), *(term for band in self.of_bands or () for term in band.terms())]
        return [(name, leaf) for name, term in terms for leaf in term.leaves()]

    def random_terms(self) -> list[tuple[str, RandomField]]:
        return [(name, term) for name, term in self.leaves() if isinstance(term, RandomField)]

    @property
    def is_random(self) -> bool:
        return bool(self.sites or self.random_terms())

    def resolved(self, setting: Setting, seed: int, of_dos: Dimension | None = None) -> "Fields":
        self.dos.refuse_negative()
        found: dict[str, tuple[AnyField, ...]] = dict.fromkeys(STREAMS, ())
        for name, term in self.terms():
            found[name] += (term.resolved(name, setting, Fields.dimension_of(name, {}) or of_dos),)
        keys = {name: x if len(x) > 1 else x[0] for name, x in found.items() if x}
        return replace(self, **keys, seed=seed if self.is_random else None)  # type: ignore[arg-type]

    def table(self, setting: Setting, realizations: range, correlated: bool = True) -> Columns:
        """Realizations that have their own sites also have their positions here."""
        if not self.sites:
            return self._on_one_geometry(setting, realizations, correlated)
        parts = []
        for one in realizations:
            with located(f"realization {one}"):
                own = setting._replace(
                    geometry=self.sites.drawn(setting.files, one, self.seed or 0)
                )
                fields = self._on_one_geometry(own, range(one, one + 1), correlated)
            parts.append(fields | geometry_table(own.geometry))
        return stack_rows(parts)

    def _on_one_geometry(self, setting: Setting, realizations: range, correlated: bool) -> Columns:
        """A field's first random term has its own stream, whatever other terms are added."""
        geometry, drawn = setting.geometry, Counter[tuple[int, ...]]()
        shape = len(realizations), geometry.count

        def draw(stream: tuple[int, ...], length: float) -> Array:
            own = (*stream, drawn[stream]) if drawn[stream] else stream
            drawn[stream] += 1
            seed, length = self.seed or 0, length * correlated
            return disorder.draw_variates(geometry, seed, own, realizations, length)

        def values(name: str, term: AnyField, *stream: int) -> Array:
            return np.broadcast_to(
                term.build(name, setting, partial(draw, stream)), shape
            ).flatten()

        terms = dict[str, list[Array]]()
        for name, term in self.terms():
            terms.setdefault(name, []).append(values(name, term, STREAMS[name]))
        table = {
            "realization": np.repeat(np.arange(realizations.start, realizations.stop), shape[1]),
            "cell": np.tile(np.arange(shape[1]), shape[0]),
        } | {name: reduce(np.add, parts) for name, parts in terms.items()}
        for band in self.of_bands or ():
            stream = disorder.BANDS_STREAM, zlib.crc32(band.label.encode())
            with located(f"bands.{band.label}"):
                own = {
                    name: values(name, x, *stream, i) for i, (name, x) in enumerate(band.terms())
                }
                table |= band.columns(own | {"present": table["dos"] > 0})
        return table
