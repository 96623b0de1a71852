"""Integration of the stiff equations of `Kinetics` in time, by SciPy's LSODA."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fes_core.arrays import Array
from fes_core.dynamics.kinetics import Kinetics
from fes_core.errors import SolveError

TOLERANCE = 5e-10  # of one step, relative to the carriers; a whole run is then good to 1e-6
_LONGEST_TIME = 1e15  # times the fastest time; rounding swamps slower changes
_STIFFNESS_CHECK = 300  # the fewest steps between two checks of LSODA's choice of method
_MOST_STEPS = 300_000


def integrate(kinetics: Kinetics, times: Sequence[float], tolerance: float) -> Iterator[Array]:
    """Yield the cells' numbers at each of the rising times.

    If the integrator stops early and its last state is at rest, that state serves for later times.
    """
    fastest = max(np.abs(np.diag(kinetics.jacobian(kinetics.cells.start))).max(), 1e-280)
    steps = _steps(kinetics, fastest, tolerance)
    solver = next(steps)
    for time in times:
        while solver.t < time * fastest and (later := next(steps, None)):
            solver = later
        if solver.t >= time * fastest and np.isfinite(solver.y).all():
            yield solver.dense_output()(time * fastest)
        elif kinetics.distance(kinetics.equilibrated_fields(solver.y), solver.y) < 1e-7:
            yield solver.y
        else:
            raise SolveError(
                f"it cannot be followed beyond the time {solver.t / fastest:.3g}, "
                f"which is {solver.t:.0e} times the fastest; end 'times' sooner"
            )


def _steps(kinetics: Kinetics, fastest: float, tolerance: float) -> Iterator[Any]:
    """Yield SciPy's solver after each step. Its time is in units of 1/`fastest`."""
    from scipy.integrate import BDF, LSODA

    def start(method: Any, time: float, numbers: Array, accuracy: float) -> Any:
        return method(
            lambda _, numbers: kinetics.velocity(numbers) / fastest,
            time,
            numbers,
            _LONGEST_TIME,
            first_step=1e-6 * (1 + time),
            rtol=max(1e-3 * accuracy, 1e-13),
            atol=accuracy * kinetics.carriers,
            jac=lambda _, numbers: kinetics.jacobian(numbers) / fastest,
        )

    solver, jacobians = start(LSODA, 0.0, kinetics.cells.start, tolerance), 0
    interval = _STIFFNESS_CHECK + 2 * kinetics.bonds.cells  # BDF factorizes far more often
    for step in range(1, _MOST_STEPS):
        solver.step()
        yield solver
        if solver.status != "running":
            return
        if step % interval == 0 and isinstance(solver, LSODA):
            # While hardly anything moves, LSODA can fail to see that the equations are stiff.
            if solver.njev == jacobians and solver.t > _STIFFNESS_CHECK:
                solver = start(BDF, solver.t, solver.y, tolerance / 4)
            jacobians = solver.njev
