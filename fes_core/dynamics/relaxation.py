"""What one sample does after a quench of its temperature or potential. N stays that of the start."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, Columns, dot
from fes_core.dynamics.bonds import Bonds
from fes_core.dynamics.cells import Cells
from fes_core.dynamics.kinetics import Kinetics
from fes_core.dynamics.modes import RESOLVED, decay_rates
from fes_core.dynamics.tree import Forest
from fes_core.errors import SolveError
from fes_core.model.samples import Samples
from fes_core.solve.equilibrium import Equilibrium, equilibrium
from fes_core.solve.minimize import descend

TOLERANCE = 2e-9  # of one step, against a cell's carriers; the run then holds to 1e-6
_AT_REST = 1e-5
_LONGEST = 1e15  # times the fastest time; rounding swamps slower changes
_MOST_STEPS = 500_000


class Relaxation(NamedTuple):
    totals: Columns
    profiles: Columns
    rates: Columns
    notes: list[str]


def relax(
    sample: Samples,
    bonds: Bonds,
    temperature: float,
    times: Sequence[float],
    start_temperature: float | None = None,
    start_potential: Array | None = None,
    tolerance: float = TOLERANCE,
) -> Relaxation:
    """From the equilibrium at the start's temperature and potential; `times` rise."""
    before = sample if start_potential is None else replace(sample, potential=start_potential)
    start = equilibrium(before, start_temperature or temperature)
    realization = int(sample.realizations[0])
    try:
        with np.errstate(all="ignore"):
            quench = _Quench(start, sample, bonds, temperature)
            path = list(quench.follow(times, tolerance))
            particles, energy, free_energy = map(np.array, zip(*map(quench.observe, path), strict=True))
            rates, notes = quench.rates(path[-1])
    except SolveError as error:
        raise SolveError(f"realization {realization}, relaxation: {error}") from None
    if not start.unique[0]:
        notes.append("the relaxation starts from a minimum of F that may not be the only one")
    time, cell = np.meshgrid(np.array(times, dtype=float), np.arange(bonds.cells), indexing="ij")
    tables = (
        {"time": time[:, 0], "energy": energy, "free_energy": free_energy},
        {"time": time.ravel(), "cell": cell.ravel(), "particles": particles.ravel()},
        {"rate": rates},
    )
    totals, profiles, spectrum = (
        {"realization": np.full(len([*table.values()][0]), realization)} | table for table in tables
    )
    return Relaxation(totals, profiles, spectrum, notes)


class _Quench:
    def __init__(self, start: Equilibrium, sample: Samples, bonds: Bonds, temperature: float):
        self.sample, self.gas = sample, replace(start.gas, temperature=temperature)
        self.cells, point = Cells(self.gas, start.point.response), start.point
        potential = start.problem.potential + (sample.potential - start.samples.potential)
        target = start.problem.target if start.problem.conserving else point.surplus
        self.problem = replace(
            start.problem, levels=self.gas, potential=potential, target=target, conserving=True
        )
        present, source, target = self.cells.present, bonds.source, bonds.target
        self.bonds = bonds.where(present[source] & present[target] & (source != target))
        self.kinetics = Kinetics(self.problem, self.cells, self.bonds)
        forest = Forest(self.bonds, self.bonds.log_rate)
        self.cluster = forest.clusters(np.ones(len(forest.bonds), dtype=bool))
        # The carriers of the busiest cell, before the quench or if the fields stood still after it.
        unscreened = self.problem.normalized(point.u + start.problem.potential - potential)
        after = temperature * self.gas.response(unscreened).number_slope
        self.carriers = 4 * np.fmax(after, start.gas.temperature * point.response.number_slope).max()
        self.carriers = max(self.carriers, 1e-280)

    def follow(self, times: Sequence[float], tolerance: float) -> Iterator[Array]:
        """The cells' numbers at each time."""
        from scipy.integrate import LSODA

        kinetics, start = self.kinetics, self.cells.start
        fastest = max(np.abs(np.diag(kinetics.jacobian(start))).max(), 1e-280)
        solver = LSODA(
            lambda _, numbers: kinetics.velocity(numbers) / fastest,
            0.0,
            start,
            min(times[-1] * fastest, _LONGEST),
            rtol=max(1e-3 * tolerance, 1e-13),
            atol=tolerance * self.carriers,
            jac=lambda _, numbers: kinetics.jacobian(numbers) / fastest,
        )
        steps = 0
        for time in times:
            while solver.status == "running" and solver.t < time * fastest and steps < _MOST_STEPS:
                solver.step()
                steps += 1
            if solver.t >= time * fastest:
                yield solver.dense_output()(time * fastest)
            elif self._distance(self._levelled(solver.y), solver.y) < 1e-7:
                yield solver.y
            else:
                raise SolveError(
                    f"it cannot be followed beyond the time {solver.t / fastest:.3g}, "
                    f"which is {solver.t:.0e} times the fastest; end 'times' sooner"
                )

    def observe(self, numbers: Array) -> tuple[Array, float, float]:
        """N_ξ, U and F, as `thermodynamics` defines them."""
        field, gas, sample = self.cells.fields(numbers)[:, None], self.gas, self.sample
        counted, thermal = (numbers + self.cells.filled)[:, None], gas.thermal(field)
        fixed, bottom = sample.fixed_charge(gas.band), sample.potential + gas.band.bottom
        excess = counted if fixed is None else counted - fixed
        sea = gas.band.uncounted_energy + gas.band.uncounted_states * bottom
        energy = dot(gas.dos, thermal.energy + sea) + dot(bottom, counted)
        energy += 0.5 * dot(excess, sample.interaction.apply(excess))
        free_energy = energy - gas.temperature * dot(gas.dos, thermal.entropy)
        particles = replace(gas, band=sample.band).response(field).number
        return particles[:, 0], energy[0], free_energy[0]

    def rates(self, numbers: Array) -> tuple[Array, list[str]]:
        """At the minimum of F where the run ends, or else at one that lies downhill of its end."""
        field, notes = self._levelled(numbers), []
        found = at_rest = self._distance(field, numbers) < _AT_REST
        if len(np.unique(self.cluster[self.cells.present])) > 1:
            notes.append("hops do not join all cells, so each cluster keeps its own particles")
        else:
            near = field if at_rest else self.cells.fields(numbers)
            minimum, (found,) = descend(self.problem, near[:, None], escape=True)
            field = minimum[:, 0]
            if found and self._distance(field, numbers) >= _AT_REST:
                notes.append(
                    "the last time finds the sample not yet at a minimum of F; "
                    "the rates are those of a minimum downhill of it"
                )
        conductance = self.kinetics.log_flux(field, -field)
        rates = decay_rates(
            self.bonds,
            conductance - np.log(self.gas.temperature),
            self.gas.response(field[:, None]).number_slope[:, 0],
            self.kinetics.coupling,
            self.cluster,
        )
        rates[:] = rates if found else np.nan
        if np.isnan(rates).all() and len(rates):
            notes.append(
                "the rates are NaN: the run ends at no minimum of F, or some cells are too empty "
                "or full for a double; extend 'times', or raise the temperature"
            )
        elif np.isnan(rates).any():
            notes.append(f"rates below {RESOLVED:g} of the fastest are lost in rounding, and NaN")
        return rates, notes

    def _levelled(self, numbers: Array) -> Array:
        """The fields if the cells of each cluster shared their mean μ."""
        weight, level = self.cells.occupation(numbers).susceptibility, self.kinetics.level(numbers)
        summed = np.bincount(self.cluster, weight * (self.cells.fields(numbers) + level))
        return (summed / np.bincount(self.cluster, weight))[self.cluster] - level

    def _distance(self, field: Array, numbers: Array) -> float:
        return float(np.abs(self.cells.numbers(field) - numbers).max() / self.carriers)
