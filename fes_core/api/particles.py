"""The methods of `System` that simulate the particles themselves."""

import pandas as pd
from numpy.typing import ArrayLike

from fes_core.api.prepared import Prepared, Values
from fes_core.microscopic.monte_carlo.tables import total_rows
from fes_core.pipeline.stages.kinetic_monte_carlo import KineticMonteCarlo
from fes_core.pipeline.stages.monte_carlo import MonteCarlo


class Particles(Prepared):
    def monte_carlo(
        self, temperatures: Values, scales: ArrayLike, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """U/N and C_V/N of the microscopic model of realization 0, beside the FES values."""
        asked = self._asked(MonteCarlo, temperatures=temperatures, scales=scales, sweeps=sweeps)
        runs, work = self._rows(asked)
        return self._table(total_rows(runs), work)

    def kinetic_monte_carlo(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 100_000
    ) -> pd.DataFrame:
        """The conductivity of the hopping particles of realization 0, beside mean field's."""
        return self._result(
            KineticMonteCarlo, temperatures=temperatures, scales=scales, sweeps=sweeps
        )
