"""Resolved → model: what all realizations of a system share, and the samples made of it."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError
from fes_core.inputs.kinds import table_band  # noqa: F401  # to derive a kind is to register it
from fes_core.inputs.kinds.bands import BandKind, FlatBandKind
from fes_core.inputs.kinds.geometries import GeometryKind
from fes_core.inputs.kinds.interactions import InteractionKind
from fes_core.inputs.kinds.poisson import Electrode, PoissonInteraction
from fes_core.inputs.kinds.tabular import Setting
from fes_core.inputs.schema.section import Named, NonNegative, Positive, Section, key
from fes_core.inputs.schema.units import AMOUNT, ENERGY, LENGTH, Dimension
from fes_core.model import samples
from fes_core.model.bands.band import Band
from fes_core.model.bands.several import ELECTRONS, HOLES, Part, SeveralBands
from fes_core.model.bands.statistics import Statistics, exclusion
from fes_core.model.interactions.interaction import Interaction
from fes_core.model.interactions.poisson import Poisson

_Name = Literal["fermi", "bose"]
_NAMES: dict[float, _Name] = {0.0: "bose", 1.0: "fermi"}


class FillingConfig(Section):
    fermi_energy: float | None = key(
        "N is the number of states below it, plus any background.", None, ENERGY
    )
    particles: Positive | None = key(
        "N, in all cells together.", None, AMOUNT._replace(of_sample=True)
    )
    chemical_potential: float | None = key("μ is fixed, and N follows.", None, ENERGY)
    neutral: float | None = None  # 0 where N = ΣB

    def check(self) -> None:
        if len(self.to_json()) != 1:
            raise ValueError("give exactly one of fermi_energy, particles and chemical_potential")


class Exclusion(Section):
    """Haldane's exclusion among the particles of one cell and energy."""

    alpha: NonNegative = key("The states that each particle takes: 0 is `bose`, and 1 `fermi`.")

    @classmethod
    def spelt_out(cls, written: Any) -> Any:
        if isinstance(written, dict) or written in list(_NAMES.values()):
            return written
        raise InputError(f"should be 'fermi', 'bose' or like {{alpha: 0.5}} (it is {written!r})")

    def check(self) -> None:
        if self.alpha and not 1e-12 <= self.alpha <= 1e12:
            raise ValueError("doubles cannot resolve this alpha; give 0, or from 1e-12 to 1e12")

    def resolved(self) -> "Self | _Name":
        return _NAMES.get(self.alpha, self)


class Hopping(Section):
    localization_length: Positive = key("ξ, in the rate ν₀ exp(−2r/ξ) of a hop over r.", of=LENGTH)
    range: Positive | None = key("The longest hop; by default, enough for 1% in σ.", None, LENGTH)
    attempt_rate: Positive = key("ν₀; with `units`, per second.", 1.0, Dimension("a rate", time=-1))


class ModelAssumptions(Section):
    """What the cells and fields stand for; see `Diagnostics`."""

    continuum: float = 0.0
    trap: bool = False
    random: bool = True
    gradient: bool = False
    stack: bool = False
    contact: bool | None = None


@dataclass(frozen=True)
class Model:
    interaction: Interaction
    band: Band
    statistics: Statistics
    filling: samples.Filling
    prefactor: float  # of `dos`
    bands: tuple[tuple[str, Band, int], ...] = ()  # in place of `band`: name, shape and charge

    def samples(self, cells: Columns) -> samples.Samples:
        """From the rows of a cells table."""
        interaction, band = self.interaction, self.band

        def column(name: str) -> Array:
            return cells[name].reshape(-1, interaction.cells).T.copy()

        dos, potential = self.prefactor * column("dos"), column("potential")
        background = column("background") if "background" in cells else None
        if self.bands:
            parts = [Part(*x, column(f"dos_{x[0]}"), column(f"edge_{x[0]}")) for x in self.bands]
            band, dos = SeveralBands(tuple(parts)), dos * np.any([x.dos for x in parts], axis=0)
        if isinstance(interaction, Poisson) and interaction.offset is not None:
            free = interaction.free[:, None]  # a metal has neither states nor fixed charges
            dos, potential = dos * free, potential + interaction.offset
            background = None if background is None else background * free
        realizations = cells["realization"][:: interaction.cells].copy()
        shared = (interaction, band, self.statistics, self.filling)
        return samples.Samples(*shared, dos, potential, realizations, background)


class ModelSpec(Section):
    """All that a solve depends on, beside the cells."""

    geometry: GeometryKind = key("Where the cells are.")
    interaction: InteractionKind = key("V between the cells.")
    band: BandKind = key("The shape g(ε) of the density of states.", FlatBandKind())
    bands: Named[BandKind] | None = key("Bands by name in place of `band`; they share μ.", None)
    statistics: _Name | Exclusion = key("`fermi`, `bose`, or any {alpha: …}.", "fermi")
    filling: FillingConfig = key(
        "By default the file's Fermi energy, else N = ΣB, else fermi_energy 1.",
        FillingConfig(fermi_energy=1.0),
    )
    meant: ModelAssumptions = ModelAssumptions()

    @property
    def alpha(self) -> float:
        given = self.statistics
        return given.alpha if isinstance(given, Exclusion) else float(given == "fermi")

    @property
    def metals(self) -> tuple[Electrode, ...]:
        return (
            self.interaction.electrodes if isinstance(self.interaction, PoissonInteraction) else ()
        )

    def build(self, setting: Setting) -> Model:
        return Model(
            self.interaction.build(setting),
            self.band.build(setting.files),
            exclusion(self.alpha),
            samples.Filling(*self.filling.to_json().popitem(), self.band.neutral),
            self.band.prefactor,
            tuple(
                (x.label, x.build(setting.files), HOLES if x.holes else ELECTRONS)
                for x in self.bands or ()
            ),
        )


def truncation_notes(error: float) -> list[str]:
    return [f"V leaves out distant pairs, about {error:.1e} of Σ|V|"] if error else []
