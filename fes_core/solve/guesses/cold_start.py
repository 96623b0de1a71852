"""A first guess that needs no other state."""

import numpy as np

from fes_core.arrays import Array
from fes_core.model.interactions.interaction import LocalGas
from fes_core.solve.gas import ExcludingGas, Gas
from fes_core.solve.problem import Problem


def cold_start(problem: Problem, gas: Gas) -> Array:
    """Return a first u: the interaction's own guess if it has one, and else the general guess."""
    if isinstance(gas, ExcludingGas):
        samples = (_local_gas(problem.take(np.array([i]))) for i in range(problem.shape[1]))
        if (guess := problem.interaction.initial_guess(samples)) is not None:
            return guess
    zeros = np.zeros(problem.shape)
    return problem.constraints.start(gas, problem.potential, problem.interaction.norm, zeros)


def _local_gas(problem: Problem) -> LocalGas:
    """Describe a problem of one sample to its interaction, in plain arrays and functions."""
    gas, constraints = problem.levels, problem.constraints
    return LocalGas(
        occupation=lambda field: gas.response(field)[2:4],
        temperature=gas.temperature,
        present=gas.dos > 0,
        particles=constraints.target[0] if constraints.zero_sum else None,
        normalized=problem.normalized,
        bare_field=constraints.chemical_potential(lambda: np.zeros(1)) - problem.potential,
        neutral_field=_neutral_field(problem),
    )


def _neutral_field(problem: Problem) -> Array:
    """Return roughly the h at which each cell cancels its own fixed charge, as far as it can.

    The steps are Newton's for ln N, limited in length and kept inside a bracket.
    """
    gas, fixed = problem.levels, 0.0 if problem.fixed_charge is None else problem.fixed_charge
    field = np.zeros(problem.shape)
    low, high = field - np.inf, field + np.inf
    edges = [abs(part.edge).max() for part in getattr(gas.band, "parts", ())]
    limit = 0.5 * max([*edges, 20 * gas.temperature, np.nan_to_num(gas.band.width, posinf=0) / 2])
    for _ in range(12):
        _, _, number, slope, _ = gas.response(field)
        low, high = np.where(number < fixed, field, low), np.where(number < fixed, high, field)
        log_ratio = np.where(number * fixed > 0, np.log(fixed / number), np.nan)
        step = np.clip(log_ratio * number / slope, -limit, limit)
        trial = field + np.where(np.isfinite(step), step, np.sign(fixed - number) * limit)
        trial = np.where((trial >= low) & (trial <= high), trial, (low + high) / 2)
        field, moved = trial, problem.where_present(abs(trial - field))
        if moved.max() < 0.3 * gas.temperature:
            break
    return field
