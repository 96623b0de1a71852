"""A first guess that needs no other state."""

from dataclasses import replace

import numpy as np

from fes_core.arrays import Array, total
from fes_core.model.interactions.poisson import Poisson
from fes_core.solve.gas import ExcludingGas, Gas
from fes_core.solve.guesses.electrostatics import poisson_start
from fes_core.solve.problem import Problem
from fes_core.solve.roots import rising_root


def cold_start(problem: Problem, gas: Gas) -> Array:
    level = np.zeros(problem.shape)
    if isinstance(problem.interaction, Poisson) and isinstance(gas, ExcludingGas):
        return poisson_start(problem, problem.interaction)
    if not problem.conserving:
        return problem.loaded(problem.target - problem.potential, level)
    if problem.interaction.norm and gas.band.signed:
        return problem.normalized(level)
    if problem.interaction.norm:
        # With equal fields, all cells act as one.
        merged = replace(problem, levels=replace(gas, dos=total(gas.dos)[None]))
        return level + merged.normalized(level[:1])

    if isinstance(gas, ExcludingGas):
        return problem.normalized(level - problem.potential)

    def ideal_gas(lowest: Array) -> Array:
        field = replace(gas, dos=np.ones((1, 1))).response(lowest[None]).field
        return np.where(problem.potential > 0, gas.coordinate(field - problem.potential), lowest)

    def surplus(lowest: Array) -> tuple[Array, Array]:
        _, field_slope, number, number_slope, _ = gas.response(ideal_gas(lowest))
        slopes = np.broadcast_to(field_slope, number.shape)
        growth = total(number_slope * (slopes.min(axis=0) / slopes))
        return np.log(total(number) / problem.target), growth / total(number)

    return ideal_gas(rising_root(surplus, level[0], gas.temperature, 2e-16))
