"""One or more realizations of a system, ready to solve."""

from dataclasses import dataclass, replace

import numpy as np

from fes_core.arrays import Array, pick, total
from fes_core.errors import InputError
from fes_core.model.bands.band import FERMI, Band
from fes_core.model.interactions.interaction import Interaction


@dataclass(frozen=True)
class Filling:
    """What is held fixed: `kind` is fermi_energy, particles or chemical_potential."""

    kind: str = "fermi_energy"
    value: float = 1.0


@dataclass(frozen=True)
class Samples:
    """`dos` and `potential` have shape (cells, samples); `realizations` numbers the samples."""

    interaction: Interaction
    band: Band
    sign: int
    filling: Filling
    dos: Array
    potential: Array
    realizations: Array

    def take(self, samples: Array) -> "Samples":
        return replace(
            self,
            dos=pick(self.dos, samples),
            potential=pick(self.potential, samples),
            realizations=self.realizations[samples],
        )

    def particles(self) -> Array | None:
        """N of each sample, or None at fixed μ. A Fermi energy means N = Σ_ξ ∫₀^{E_F} σ_ξ dε."""
        states = total(self.dos)
        self._refuse(states <= 0, "every cell has dos 0; at least one needs states")
        if self.filling.kind == "chemical_potential":
            return None
        particles = np.full_like(states, self.filling.value)
        if self.filling.kind == "fermi_energy":
            particles = states * self.band.states_below(particles - self.band.bottom)
            self._refuse(particles <= 0, "the band has no states below fermi_energy; raise it")
        if self.sign == FERMI:
            room = states * self.band.capacity
            full = particles >= room * (1 - 1e-14)
            worst = int(np.argmax(full))
            self._refuse(
                full,
                f"the band is overfilled: {particles[worst]:g} fermions for {room[worst]:g} "
                "states; lower the filling or extend the band",
            )
        return particles

    def _refuse(self, wrong: Array, reason: str) -> None:
        if wrong.any():
            raise InputError(f"realization {self.realizations[wrong][0]}: {reason}")
