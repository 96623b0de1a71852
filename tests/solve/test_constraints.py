"""What `Constraints` does at fixed N, and leaves undone at fixed μ."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from tolerances import approx

from fes_core.model.bands.flat import FlatBand
from fes_core.model.bands.statistics import BOSE, FERMI
from fes_core.model.interactions.interaction import Dense
from fes_core.solve.constraints import FixedChemicalPotential, FixedNumber
from fes_core.solve.gas import make_gas
from fes_core.solve.newton import solve_convex
from fes_core.solve.problem import Problem

RNG = np.random.default_rng(0)
DOS, POTENTIAL, U = RNG.uniform(0.5, 2, (3, 5, 2))
ROOT = RNG.normal(size=(5, 5))
V = Dense(ROOT @ ROOT.T / 5)
NUMBER, MU = FixedNumber(np.array([3.0, 40.0])), FixedChemicalPotential(np.array([1.5, 4.0]))
BOTH = np.ones(2, dtype=bool)


@pytest.fixture(params=[FERMI, BOSE], ids=["fermi", "bose"])
def gas(request):
    with np.errstate(all="ignore"):
        yield make_gas(FlatBand(), request.param, DOS, 0.7)


def particles(gas, u):
    return gas.response(u).number.sum(axis=0)


def test_every_projection_reaches_the_fixed_number(gas):
    shifted = NUMBER.normalized(gas, U)
    assert np.ptp(shifted - U, axis=0) == approx([0, 0], abs=1e-14)
    starts = [NUMBER.start(gas, POTENTIAL - POTENTIAL.min(0), x, 0 * U) for x in (0.0, 2.0)]
    for u in (shifted, NUMBER.diagonal_solution(gas, 2.0, POTENTIAL, U), *starts):
        assert particles(gas, u) == approx(NUMBER.target, 1e-13)


def test_a_fixed_chemical_potential_leaves_the_number_free(gas):
    response, force = gas.response(U), POTENTIAL.copy()
    count = MU.count(gas, response)
    assert MU.normalized(gas, U) is U and MU.corrected(U, response, U, U[0], U[0]) is U
    assert not (count.number_residual / count.number_scale).any()
    assert MU.number_step(gas, count, BOTH) is None
    assert MU.project(force, np.mean, BOTH) == 0 and np.array_equal(force, POTENTIAL)
    assert MU.allows_collapse(gas) and not NUMBER.allows_collapse(gas)
    start = gas.response(MU.start(gas, POTENTIAL, 2.0, 0 * U))
    assert_allclose(start.field + 2 * start.number + POTENTIAL, [MU.target] * 5, 1e-13)


def test_the_number_residual_and_the_steps_that_remove_it(gas):
    near = FixedNumber(particles(gas, U) * (1 + 1e-6))
    response = gas.response(U)
    count = near.count(gas, response)
    assert count.number_residual / count.number_scale == approx([-1e-6] * 2, 1e-5)
    added = near.number_step(gas, count, np.array([True, False]))
    assert added == approx([-count.number_residual[0], 0], 1e-5)
    step = near.corrected(0 * U, response, 1 + 0 * U, response.number_slope.sum(0), np.ones(2))
    assert particles(gas, U + step) == approx(near.target, 1e-11)


@pytest.mark.parametrize("constraints", [NUMBER, MU])
def test_a_linear_solve_is_that_of_the_bordered_matrix(gas, constraints):
    point = Problem(gas, V, POTENTIAL, constraints).evaluate(U)
    added = np.array([0.3, -1.0]) if constraints is NUMBER else None
    _, field_slope, _, number_slope, _ = point.response
    found = number_slope * point.hessian.solve(POTENTIAL, 1e-13, added).change
    for i in range(2):
        matrix = np.diag((field_slope / number_slope)[:, i]) + V.matrix()
        rhs = POTENTIAL[:, i]
        if added is not None:
            matrix = np.block([[matrix, np.ones((5, 1))], [np.ones(5), 0]])
            rhs = np.append(rhs, added[i])
        assert found[:, i] == approx(np.linalg.solve(matrix, rhs)[:5], 1e-9)


def test_only_variations_that_keep_the_number_need_be_stable():
    attraction = 2 * np.eye(3) - np.ones((3, 3))  # its only negative mode is the uniform one
    assert np.linalg.eigvalsh(MU.restricted(attraction, np.ones(3))) == approx([-1, 2, 2])
    assert np.linalg.eigvalsh(NUMBER.restricted(attraction, np.ones(3))) == approx([1, 2, 2])


def test_both_constraints_describe_the_same_state(gas):
    grand = solve_convex(Problem(gas, V, POTENTIAL, MU), U)
    fixed = MU.at_fixed_number(grand.response.number)
    canonical = solve_convex(Problem(gas, V, POTENTIAL, fixed), U)
    assert grand.solved.all() and canonical.solved.all()
    assert canonical.chemical_potential == approx(MU.target, 1e-11)
    assert_allclose(canonical.response.number, grand.response.number, 1e-10)
    assert fixed.at_fixed_number(U) is fixed
    assert fixed.take(np.array([1])).target == approx(grand.particles[1:], 1e-15)
