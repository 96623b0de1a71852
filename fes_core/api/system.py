"""The Python interface: the config's vocabulary in, DataFrames out."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd
from numpy.typing import ArrayLike

from fes_core.api.one_study import naming_unknown_keys, summary, system_keys
from fes_core.api.particles import Particles
from fes_core.api.prepared import Keys, Values, sites_of
from fes_core.api.scan import Scan
from fes_core.arrays import Array, stack_rows
from fes_core.dynamics.relaxation import narrowed
from fes_core.errors import InputError, located
from fes_core.inputs.schema.checking import argument
from fes_core.inputs.schema.section import Index
from fes_core.inputs.schema.system import SystemConfig
from fes_core.pipeline.stages.conductivity import Conductivity
from fes_core.pipeline.stages.electrodes import Electrodes
from fes_core.pipeline.stages.formulations import Formulations
from fes_core.pipeline.stages.level_density import LevelDensity
from fes_core.pipeline.stages.profiles import Profiles
from fes_core.pipeline.stages.relaxation import Relaxation
from fes_core.pipeline.stages.solve import Thermodynamics
from fes_core.pipeline.stages.spectra import Spectra
from fes_core.readers.text import suggest

Field = Keys | float | str  # a number stands for a constant


class System(Particles):
    """A physical system, described as a study is in a config; see config/README.md for each kind.

    Args:
        geometry: Where the cells are, such as {"kind": "lattice", "shape": [20]}.
        interaction: V between them, such as {"kind": "coulomb", "kappa": 1}.
        dos: Each cell's factor in its density of states; 1 by default.
        potential: The shift of each cell's levels, or a list of shifts to add; 0 by default.
        background: The fixed opposite charge in each cell; none by default.
        band: The shape of the density of states; flat by default.
        bands: Several bands by name, in place of `band`: electrons, holes, donors and acceptors.
        regions: Boxes by name, such as {"gate": {"x": [0, 1]}}, for fields and electrodes.
        electrodes: The regions that are metal, each with its voltage and fermi_level.
        statistics: "fermi", "bose", or Haldane's exclusion, such as {"alpha": 0.5}.
        filling: One of fermi_energy, particles and chemical_potential. The default is the
            Fermi energy that the band's file states, else N = Σ background, else fermi_energy 1.
        ensemble: The number of realizations and their seed; one, of seed 0, by default.
        hopping: The localization_length, range and attempt_rate of hops between cells.
        units: Such as {"energy": "eV", "length": "nm"}. Any number may then carry its own unit,
            and temperatures must, as in "300 K".
        memory_limit_gb: A system that would need more is refused.

    NumPy arrays may stand for lists, and file names count from the working directory. Methods
    return the workflow's tables, with rows in rising temperature whatever the order asked for,
    and give reservations as a FesWarning. `plot` draws any of these tables.
    """

    @naming_unknown_keys
    def __init__(
        self,
        *,
        geometry: Keys,
        interaction: Keys,
        dos: Field | None = None,
        potential: Field | Sequence[Field] | None = None,
        background: Field | None = None,
        band: Keys | None = None,
        bands: Keys | None = None,
        regions: Keys | None = None,
        electrodes: Keys | None = None,
        statistics: Literal["fermi", "bose"] | Keys = "fermi",
        filling: Keys | None = None,
        ensemble: Keys | None = None,
        hopping: Keys | None = None,
        units: Keys | None = None,
        memory_limit_gb: float = 16.0,
    ) -> None:
        given = {key: x for key, x in locals().items() if key in SystemConfig.schema()}
        self._build(given, Path.cwd(), memory_limit_gb)

    @classmethod
    def from_config(cls, path: str | os.PathLike[str], study: str | None = None) -> Self:
        """The system of a config's study, which need not be named if it is the only one."""
        name, keys, limit = system_keys(Path(path), study)
        system = cls.__new__(cls)
        with located(f"{path}: study {name}"):
            system._build(keys, Path(path).parent, limit)
        return system

    def __repr__(self) -> str:
        return summary(self._written, self._system.cells, self._system.readings)

    def scan(self, values: Mapping[str, Values]) -> Scan:
        """This system at every combination of the values of dotted keys, as in a study's `scan`.

        `system.scan({"dos.width": [0, 2, 4]}).ensemble([1, 2])` has a column `dos.width`, and so
        has the table of every other method.
        """
        return Scan(self, values)

    def geometry(self, realization: int = 0) -> pd.DataFrame:
        """Each cell's position. Join it to another table with `table.merge(geometry)`."""
        return self._table(sites_of(self._system, argument(Index, realization, "realization")))

    def cells(self) -> pd.DataFrame:
        """Each cell's density of states, potential and any background, in every realization."""
        return self._table(stack_rows(list(self._work(self._system.ensemble.realizations).cells)))

    def thermodynamics(self, temperatures: Values, compressibility: bool = False) -> pd.DataFrame:
        """N, μ, U, S, C_V and F of every realization; and ∂N/∂μ if it is asked for."""
        return self._totals(False, temperatures, compressibility)

    def ensemble(self, temperatures: Values, compressibility: bool = False) -> pd.DataFrame:
        """Means and standard errors over the realizations; U, S and C_V per particle."""
        return self._totals(True, temperatures, compressibility)

    def compressibility(self, temperatures: Values) -> pd.DataFrame:
        """`thermodynamics`, with the column compressibility = (∂N/∂μ)_T."""
        return self.thermodynamics(temperatures, compressibility=True)

    def electrodes(self, temperatures: Values, average: bool = False) -> pd.DataFrame:
        """The charge and capacitance of each electrode, in each realization or on average."""
        return self._result(Electrodes, average, temperatures=temperatures)

    def profiles(
        self, temperatures: Values, realizations: int = 1, average: bool = False
    ) -> pd.DataFrame:
        """What each cell holds in the first realizations; with `average`, its mean over all."""
        keys = {"realizations": realizations, "average": average}
        return self._result(Profiles, average, temperatures=temperatures, **keys)

    def spectra(
        self,
        temperatures: Values,
        energies: Values | None = None,
        cells: Literal["all", "sum"] | ArrayLike = "all",
        realizations: int = 1,
        average: bool = False,
    ) -> pd.DataFrame:
        """ρ̃_ξ(ε̃), and the population and density of states of each formulation.

        They are of the first realizations; with `average`, the mean over all.
        """
        keys = {"energies": energies, "cells": cells, "realizations": realizations}
        return self._result(Spectra, average, temperatures=temperatures, average=average, **keys)

    def level_density(self, temperatures: Values, energies: Values) -> pd.DataFrame:
        """The mean density of single-particle energies, in bins whose edges count from μ."""
        return self._result(LevelDensity, True, temperatures=temperatures, energies=energies)

    def conductivity(self, temperatures: Values, average: bool = False) -> pd.DataFrame:
        """The hopping conductivity along x, and the mobility, of each realization or on average."""
        return self._result(Conductivity, average, temperatures=temperatures)

    def relaxation(
        self, temperature: float | str, start: Keys, times: Values, realizations: int = 1
    ) -> pd.DataFrame:
        """U and F after a quench from the equilibrium at the `start`'s temperature or potential."""
        return self._relaxed("relaxation", temperature, start, times, realizations)

    def relaxation_profiles(
        self, temperature: float | str, start: Keys, times: Values, realizations: int = 1
    ) -> pd.DataFrame:
        """Each cell's particles in that `relaxation`, which is not run again."""
        return self._relaxed("relaxation_profiles", temperature, start, times, realizations)

    def relaxation_rates(
        self, temperature: float | str, start: Keys, times: Values, realizations: int = 1
    ) -> pd.DataFrame:
        """The rates of decay at the minimum of F where that `relaxation` ends."""
        return self._relaxed("relaxation_rates", temperature, start, times, realizations)

    def exclusion_matrix(self) -> Array:
        """α_ξη = σ_ξ V_ξη of realization 0, in the Fermi formulation; less δ_ξη for bosons.

        Add the identity for the Bose and Wu formulations. Needs a flat band.
        """
        from fes_core.solve import formulations

        return formulations.exclusion_matrix(*self._work().samples())

    def solve_on_grid(
        self, temperature: float | str, formulation: str = "fermi", intervals: int = 200
    ) -> pd.DataFrame:
        """Realization 0 by the paper's route: the fermi, bose or wu equations on an energy grid.

        A row for each cell has its particles, and the system's chemical_potential and energy.
        """
        from fes_core.solve import formulations

        if formulation not in formulations.FORMULATIONS:
            raise InputError(f"formulation: {suggest(str(formulation), formulations.FORMULATIONS)}")
        asked = self._asked(Formulations, temperature=temperature, intervals=intervals)
        (sample,) = self._work().samples()
        found = formulations.solve_on_grid(sample, asked.temperature, formulation, asked.intervals)
        cells = {"cell": range(len(sample.dos)), "particles": found.cell_particles}
        return pd.DataFrame(
            cells | {"chemical_potential": found.chemical_potential, "energy": found.energy}
        )

    def _totals(self, mean: bool, temperatures: Values, compressibility: bool) -> pd.DataFrame:
        keys = {"temperatures": temperatures, "compressibility": bool(compressibility)}
        return self._result(Thermodynamics, mean, **keys)

    def _relaxed(self, table: str, *arguments: Any) -> pd.DataFrame:
        names = ("temperature", "start", "times", "realizations")
        asked = self._asked(Relaxation, **dict(zip(names, arguments, strict=True)))
        if not self._quench or self._quench[0] != asked:
            self._quench = asked, *self._rows(asked)
        return self._table(narrowed(self._quench[1], table), self._quench[2])
