"""This module turns a solved periodic sample into a resistor network, with a current along x.

Each bond has the conductance G = Φ/T, where Φ is its flux in equilibrium.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.dynamics.bonds import Bonds
from fes_core.dynamics.network import Flow, steady_flow
from fes_core.dynamics.rates import log_flux
from fes_core.errors import SolveError
from fes_core.model.constants import ELEMENTARY_CHARGE
from fes_core.solve.equilibrium import Equilibrium

_LOG_SMALLEST = math.log(1e-280)  # leaves a margin for the conversion to SI units


def log_conductances(state: Equilibrium, sample: int, bonds: Bonds) -> Array:
    """Return ln G of each bond in one sample. In equilibrium the band bottom is φ_ξ = μ − h_ξ."""
    temperature, field = state.gas.temperature, state.point.response.field[:, sample]
    dos = np.broadcast_to(state.samples.dos, state.problem.shape)[:, sample]
    flux = log_flux(bonds, state.samples.band, temperature, dos, field, -field)
    return flux - math.log(temperature)


def flow_of(state: Equilibrium, sample: int, bonds: Bonds) -> Flow:
    """Solve the network of one sample. An error names the realization and the temperature."""
    try:
        return steady_flow(bonds, log_conductances(state, sample, bonds))
    except SolveError as error:
        refuse(state, sample, str(error))
        raise


def checked_flow(state: Equilibrium, sample: int, flow: Flow) -> Flow:
    """Return the flow, or raise SolveError if its conductivity would underflow."""
    if -math.inf < flow.log_power < _LOG_SMALLEST:
        size = f"about 1e{flow.log_power / math.log(10):.0f}"
        refuse(state, sample, f"the conductivity, {size}, is too small to hold; raise T")
    return flow


def refuse(state: Equilibrium, sample: int, reason: str) -> None:
    """Raise a SolveError that names this sample's realization and the temperature."""
    state.refuse(np.arange(len(state.unique)) == sample, reason)


def percolation_notes(table: Columns) -> list[str]:
    """Return a note if any sample in the table does not percolate."""
    note = (
        "a sample does not percolate: no chain of hops leads round it along x, so its "
        "conductivity is 0; raise hopping.range if one should"
    )
    return [] if table["conductivity"].all() else [note]


def in_si(table: Columns, units: Mapping[str, Any] | None, dimension: int) -> Columns:
    """Convert conductivities to S m^(2−d) and mobilities to m²/(V s), if the study has units."""
    if not units:
        return table
    per_volt, metre = ELEMENTARY_CHARGE / units["joule"], units["metre"]
    factors = {
        "conductivity": ELEMENTARY_CHARGE * per_volt * metre ** (2 - dimension),
        "mobility": per_volt * metre**2,
    }
    return table | {
        name: column * factor
        for name, column in table.items()
        if (factor := factors.get(name.split("_")[0]))
    }
