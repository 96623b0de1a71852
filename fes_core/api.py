"""The Python interface: the config's vocabulary in, DataFrames out."""

import math
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fes_core.arrays import Array, Columns, stack_rows
from fes_core.errors import FesWarning, InputError
from fes_core.inputs.assembly.fields import cells_table
from fes_core.inputs.assembly.samples import build_medium
from fes_core.inputs.readers.text import suggest
from fes_core.inputs.readers.user_files import UserFiles
from fes_core.inputs.resolve import resolve_system
from fes_core.inputs.schema import study as schema
from fes_core.inputs.schema.checks import check_kept, check_monte_carlo
from fes_core.inputs.schema.ranges import expand
from fes_core.inputs.schema.system import HomogeneousGeometry, ScreenedInteraction, SystemConfig
from fes_core.inputs.schema.values import Count, Positive, Real, plain, validate
from fes_core.inputs.sizing import BLOCK_ROWS
from fes_core.model.bands.flat import FlatBand
from fes_core.model.interactions import homogeneous
from fes_core.model.interactions.kernel import Screened
from fes_core.model.samples import Samples
from fes_core.observables.averages import ENSEMBLE
from fes_core.observables.kelvin import with_kelvin
from fes_core.observables.profiles import profiles
from fes_core.observables.spectra import spectra
from fes_core.observables.thermodynamics import reservations, thermodynamics

_GRID_CELLS = 2000


class System:
    """A physical system, described by the keys of a study in config/README.md.

    The keys are geometry, interaction, dos, potential, band, statistics, filling and ensemble.
    NumPy arrays may stand for lists, and file names count from the working directory. Methods
    return the same tables as the workflow, and give reservations as a FesWarning.
    """

    def __init__(self, *, memory_limit_gb: float = 16.0, **keys: Any) -> None:
        self._config = validate(SystemConfig, plain(keys))
        self._files = UserFiles()
        limit = validate(Positive, memory_limit_gb, "memory_limit_gb")
        self._system = resolve_system(self._config, Path.cwd(), self._files, limit)
        self._medium = build_medium(self._system.parameters, self._system.geometry, self._files)
        _warn(self._system.notes)

    def cells(self) -> pd.DataFrame:
        """Each cell's density of states and potential, in every realization."""
        return pd.DataFrame(stack_rows(list(self._cells(self._config.ensemble.realizations))))

    def thermodynamics(self, temperatures: Any) -> pd.DataFrame:
        """N, μ, U, S, C_V and F of every realization."""
        table = stack_rows(list(self._states(temperatures)))
        return self._table(table, reservations(table))

    def ensemble(self, temperatures: Any) -> pd.DataFrame:
        """Means and standard errors over the realizations; U, S and C_V per particle."""
        table = ENSEMBLE.of(self._states(temperatures))
        return self._table(table, reservations(table))

    def profiles(self, temperatures: Any, realizations: int = 1) -> pd.DataFrame:
        """N_ξ of the first realizations."""
        asked = self._request(schema.Profiles, temperatures=temperatures, realizations=realizations)
        rising = expand(asked.temperatures)
        table = stack_rows([profiles(part, rising) for part in self._samples(asked.realizations)])
        return self._table(table, reservations(table))

    def spectra(
        self, temperatures: Any, energies: Any = None, cells: Any = "all", realizations: int = 1
    ) -> pd.DataFrame:
        """ρ̃_ξ(ε̃), and the population and density of states of each formulation."""
        keys = {"energies": energies, "cells": cells, "realizations": realizations}
        asked = self._request(schema.Spectra, temperatures=temperatures, **keys)
        rising, grid = (
            expand(asked.temperatures),
            asked.energies and expand(asked.energies),
        )
        parts = [
            spectra(part, rising, grid, asked.cells) for part in self._samples(asked.realizations)
        ]
        notes = [note for _, notes in parts for note in notes]
        return self._table(stack_rows([table for table, _ in parts]), notes)

    def monte_carlo(self, temperatures: Any, scales: Any, sweeps: int = 20_000) -> pd.DataFrame:
        """U/N and C_V/N of the microscopic model of realization 0, beside the FES values."""
        from fes_core.checks.monte_carlo import comparison, tables

        keys = {"temperatures": temperatures, "scales": scales, "sweeps": sweeps}
        asked = validate(schema.MonteCarlo, self._config.converted(plain(keys)))
        check_monte_carlo(self._system.parameters, self._system.geometry.count)
        (sample,), seed = self._samples(1), self._config.ensemble.seed
        runs = [
            comparison.compare(sample, temperature, scale, asked.sweeps, seed)
            for temperature in expand(asked.temperatures)
            for scale in sorted(set(asked.scales))
        ]
        notes = [note for run in runs for note in comparison.reservations(run)]
        return self._table(tables.total_rows(stack_rows(runs)), notes)

    def exclusion_matrix(self) -> Array:
        """α_ξη = σ_ξ V_ξη of realization 0, in the Fermi formulation; less δ_ξη for bosons.

        Add the identity for the Bose and Wu formulations. Needs a flat band.
        """
        from fes_core.checks.formulations import exclusion_matrix

        (sample,) = self._samples(1)
        if not isinstance(sample.band, FlatBand) or len(sample.dos) > _GRID_CELLS:
            raise InputError(f"the matrix α needs a flat band and at most {_GRID_CELLS} cells")
        return exclusion_matrix(sample.dos[:, 0], sample.interaction.matrix(), sample.sign)

    def solve_on_grid(
        self, temperature: float, formulation: str = "fermi", intervals: int = 200
    ) -> pd.DataFrame:
        """Realization 0 by the paper's route: the fermi, bose or wu equations on an energy grid.

        A row for each cell has its particles, and the system's chemical_potential and energy.
        """
        from fes_core.checks.formulations import FORMULATIONS, solve_on_grid

        alpha, (sample,) = self.exclusion_matrix(), self._samples(1)
        if formulation not in FORMULATIONS:
            raise InputError(f"formulation: {suggest(str(formulation), FORMULATIONS)}")
        if (particles := sample.particles()) is None or sample.potential.any():
            raise InputError("the grid route needs a fixed particle number and no potential")
        temperature = validate(Positive, plain(temperature), "temperature")
        intervals = validate(Count, plain(intervals), "intervals")
        dos = sample.dos[:, 0]
        found = solve_on_grid(alpha, dos, particles[0], temperature, formulation, intervals)
        totals = {"chemical_potential": found.chemical_potential, "energy": found.energy}
        return pd.DataFrame({"cell": range(len(dos)), "particles": found.cell_particles} | totals)

    def _table(self, columns: Columns, notes: list[str]) -> pd.DataFrame:
        _warn(notes, depth=4)
        return pd.DataFrame(with_kelvin(columns, self._system.units))

    def _request(self, kind: type[schema.Profiles], **keys: Any) -> Any:
        asked, system = validate(kind, self._config.converted(plain(keys))), self._system
        key = kind.__name__.lower()
        check_kept(key, asked, self._config.ensemble.realizations, system.geometry.count)
        return asked

    def _cells(self, count: int, rows: int = 1) -> Iterator[Columns]:
        system, seed = self._system, self._config.ensemble.seed
        step = max(1, BLOCK_ROWS // 4 // max(rows, system.geometry.count))
        for start in range(0, count, step):
            block = range(start, min(start + step, count))
            yield cells_table(system.parameters, system.geometry, seed, block, self._files)

    def _samples(self, count: int, rows: int = 1) -> Iterator[Samples]:
        """The first realizations, in parts that fit in memory if each gives `rows` rows."""
        return map(self._medium.samples, self._cells(count, rows))

    def _states(self, temperatures: Any) -> Iterator[Columns]:
        rising = expand(self._request(schema.Profiles, temperatures=temperatures).temperatures)
        for samples in self._samples(self._config.ensemble.realizations):
            yield thermodynamics(samples, rising)


def solve_wu(
    alpha: ArrayLike,
    states: ArrayLike,
    energies: ArrayLike,
    temperature: float,
    chemical_potential: float,
) -> pd.DataFrame:
    """Wu's equations for any species (arXiv:1208.3621, Eqs. NLS and LS).

    (1 + w_i) Π_j (w_j/(1 + w_j))^{α_ji} = e^{(ε_i − μ)/T} and w_i N_i + Σ_j α_ij N_j = G_i, where
    G = `states` are the states of the empty system. α = 0 gives bosons, the identity fermions.
    Returns w, particles and population N/G for each species.
    """
    from fes_core.checks import formulations

    sizes = np.array(validate(list[Positive], plain(states), "states"))
    levels = np.array(validate(list[Real], plain(energies), "energies"))
    rows = validate(list[list[Real]], plain(alpha), "alpha")
    if not rows or {len(levels), len(rows), *map(len, rows)} != {len(sizes)}:
        raise InputError("alpha must be n × n, with n states and n energies")
    mu = validate(Real, plain(chemical_potential), "chemical_potential")
    x = (mu - levels) / validate(Positive, plain(temperature), "temperature")
    w, particles = formulations.solve_wu(np.array(rows), sizes, x)
    if (particles < 0).any():
        _warn(["some species have a negative particle number: this α is not physical here"])
    return pd.DataFrame({"w": w, "particles": particles, "population": particles / sizes})


def interaction_integral(
    dimension: int,
    *,
    kappa: float = 1.0,
    gamma: float = 1.0,
    screening_length: float = math.inf,
    cutoff: float = 0.0,
) -> float:
    """I_V = ∫ d^s r κ e^{−r/λ}/r^γ, with V constant below `cutoff`; α_eff = σ I_V."""
    keys = {"kappa": kappa, "gamma": gamma, "screening_length": screening_length, "cutoff": cutoff}
    space = validate(HomogeneousGeometry, plain({"kind": "homogeneous", "dimension": dimension}))
    checked = validate(ScreenedInteraction, plain({"kind": "screened"} | keys))
    kernel = Screened(**{key: getattr(checked, key) for key in keys})
    return homogeneous.interaction_integral(kernel, space.dimension)


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """A table that the workflow wrote, checked against its content hash."""
    from fes_core.pipeline.storage.table_files import read_columns

    return pd.DataFrame(read_columns(Path(path)))


def _warn(notes: list[str], depth: int = 3) -> None:
    for note in notes:
        warnings.warn(note, FesWarning, stacklevel=depth)
