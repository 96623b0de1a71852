"""The stiff equations of `Kinetics` in time, by SciPy's LSODA."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fes_core.arrays import Array
from fes_core.dynamics.kinetics import Kinetics
from fes_core.errors import SolveError

TOLERANCE = 5e-10  # of one step, against the carriers; the run then holds to 1e-6
_LONGEST = 1e15  # times the fastest time; rounding swamps slower changes
_PATIENCE, _MOST_STEPS = 300, 300_000


def follow(kinetics: Kinetics, times: Sequence[float], tolerance: float) -> Iterator[Array]:
    """The cells' numbers at each of the rising times."""
    fastest = max(np.abs(np.diag(kinetics.jacobian(kinetics.cells.start))).max(), 1e-280)
    steps = _steps(kinetics, fastest, tolerance)
    solver = next(steps)
    for time in times:
        while solver.t < time * fastest and (later := next(steps, None)):
            solver = later
        if solver.t >= time * fastest and np.isfinite(solver.y).all():
            yield solver.dense_output()(time * fastest)
        elif kinetics.distance(kinetics.levelled(solver.y), solver.y) < 1e-7:
            yield solver.y
        else:
            raise SolveError(
                f"it cannot be followed beyond the time {solver.t / fastest:.3g}, "
                f"which is {solver.t:.0e} times the fastest; end 'times' sooner"
            )


def _steps(kinetics: Kinetics, fastest: float, tolerance: float) -> Iterator[Any]:
    """The solver after each step, with time in units of 1/`fastest`."""
    from scipy.integrate import BDF, LSODA

    def begun(method: Any, time: float, numbers: Array, accuracy: float) -> Any:
        return method(
            lambda _, numbers: kinetics.velocity(numbers) / fastest,
            time,
            numbers,
            _LONGEST,
            first_step=1e-6 * (1 + time),
            rtol=max(1e-3 * accuracy, 1e-13),
            atol=accuracy * kinetics.carriers,
            jac=lambda _, numbers: kinetics.jacobian(numbers) / fastest,
        )

    solver, jacobians = begun(LSODA, 0.0, kinetics.cells.start, tolerance), 0
    patience = _PATIENCE + 2 * kinetics.bonds.cells  # BDF factorizes far more often
    for step in range(1, _MOST_STEPS):
        solver.step()
        yield solver
        if solver.status != "running":
            return
        if step % patience == 0 and isinstance(solver, LSODA):
            # While hardly anything moves, LSODA can fail to see that the equations are stiff.
            if solver.njev == jacobians and solver.t > _PATIENCE:
                solver = begun(BDF, solver.t, solver.y, tolerance / 4)
            jacobians = solver.njev
