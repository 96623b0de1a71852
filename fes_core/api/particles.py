"""The methods of `System` that simulate the particles themselves."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fes_core.api.prepared import Prepared, Values
from fes_core.arrays import Columns
from fes_core.microscopic.tables import gathered
from fes_core.pipeline.simulation import OfParticles
from fes_core.pipeline.stages.ground_state import GroundState
from fes_core.pipeline.stages.kinetic_monte_carlo import KineticMonteCarlo
from fes_core.pipeline.stages.monte_carlo import MonteCarlo
from fes_core.pipeline.work import Work


class Particles(Prepared):
    """Tables that come from the same runs, asked for one after the other, do not run them again."""

    _last_runs: tuple[OfParticles, Columns, Work] | None = None

    def ground_state(
        self, realizations: int = 1, searches: int = 20, sweeps: int = 3200
    ) -> pd.DataFrame:
        """N and the least energy that was found, in each of the first realizations."""
        keys = {"realizations": realizations, "searches": searches, "sweeps": sweeps}
        return self._gathered("ground_state", GroundState, **keys)

    def ground_state_profiles(
        self, realizations: int = 1, searches: int = 20, sweeps: int = 3200
    ) -> pd.DataFrame:
        """Each cell's particles and level in that `ground_state`."""
        keys = {"realizations": realizations, "searches": searches, "sweeps": sweeps}
        return self._gathered("ground_state_profiles", GroundState, **keys)

    def monte_carlo(
        self,
        temperatures: Values,
        scales: ArrayLike = 1,
        sweeps: int = 20_000,
        average: bool = False,
    ) -> pd.DataFrame:
        """U/N and C_V/N of the particles beside those of FES, in realization 0 or on average."""
        keys = {"temperatures": temperatures, "scales": scales, "sweeps": sweeps}
        table = "mean_monte_carlo" if average else "monte_carlo"
        return self._gathered(table, MonteCarlo, average=average, **keys)

    def mean_monte_carlo(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """`monte_carlo`, averaged over the whole ensemble."""
        return self.monte_carlo(temperatures, scales, sweeps, average=True)

    def monte_carlo_profiles(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """What each cell of realization 0 holds in that `monte_carlo`, over the scale."""
        keys = {"temperatures": temperatures, "scales": scales, "sweeps": sweeps}
        return self._gathered("monte_carlo_profiles", MonteCarlo, **keys)

    def monte_carlo_level_density(
        self, temperatures: Values, energies: Values, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """The particles' own `level_density` over the whole ensemble, beside that of FES."""
        keys = {"temperatures": temperatures, "energies": energies, "sweeps": sweeps}
        return self._gathered("monte_carlo_level_density", MonteCarlo, **keys)

    def kinetic_monte_carlo(
        self,
        temperatures: Values,
        scales: ArrayLike = 1,
        sweeps: int = 100_000,
        average: bool = False,
    ) -> pd.DataFrame:
        """The particles' conductivity beside mean field's, in realization 0 or on average."""
        keys = {"temperatures": temperatures, "scales": scales, "sweeps": sweeps}
        table = "mean_kinetic_monte_carlo" if average else "kinetic_monte_carlo"
        return self._gathered(table, KineticMonteCarlo, average=average, **keys)

    def mean_kinetic_monte_carlo(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 100_000
    ) -> pd.DataFrame:
        """`kinetic_monte_carlo`, averaged over the whole ensemble."""
        return self.kinetic_monte_carlo(temperatures, scales, sweeps, average=True)

    def _gathered(self, table: str, result: type[OfParticles], **keys: Any) -> pd.DataFrame:
        asked = self._asked(result, **keys)
        if not self._last_runs or self._last_runs[0] != asked:
            self._last_runs = asked, *self._rows(asked)
        _, runs, work = self._last_runs
        rows = gathered(table, [runs], asked.extent(self._system.ensemble.realizations))
        return self._table(rows, work, asked.shown(self._system))
