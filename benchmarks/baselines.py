"""Other ways to solve a flat-band state, each given every reasonable advantage."""

import numpy as np
from scipy import optimize, special

from fes_core.arrays import Array

ENERGIES = 50


def published_method(dos: Array, matrix: Array, temperature: float) -> tuple[float, float]:
    """Return U and C_V as in arXiv:1208.3621, Sec. 3.3, at E_F = 1.

    MINPACK solves each of 50 energies from the homogeneous guess, with the exact Jacobian. A
    secant search for μ starts at the homogeneous value. C_V takes two more passes (Eq. CV).
    """
    coupling, identity = matrix * dos, np.eye(len(dos))
    alpha = dos.mean() * matrix[0].sum()
    uniform_mu = temperature * np.log(np.expm1(1 / temperature)) + alpha

    def equations(y: Array, x: float) -> Array:
        return y + coupling @ np.logaddexp(0, y) - x

    def jacobian(y: Array, x: float) -> Array:
        return identity + coupling * special.expit(y)

    def totals(mu: float, t: float) -> Array:
        step = (max(mu, 0) + 12 * t) / ENERGIES
        energies = step * (np.arange(ENERGIES) + 0.5)
        x = (mu - energies) / t
        guess = x.copy()
        for _ in range(12):
            guess -= (guess + alpha * np.logaddexp(0, guess) - x) / (
                1 + alpha * special.expit(guess)
            )
        y = [
            optimize.root(equations, np.full(len(dos), start), (here,), jac=jacobian).x
            for start, here in zip(guess, x, strict=True)
        ]
        occupied = dos * special.expit(y)
        density = np.linalg.solve(identity + occupied[..., None] * matrix, occupied[..., None])
        return step * np.array([density.sum(), energies @ density.sum(axis=(1, 2))])

    visited = []

    def number_residual(mu: float) -> float:
        visited.append((mu, totals(mu, temperature)))
        return float(visited[-1][1][0] - dos.sum())

    optimize.newton(number_residual, uniform_mu, x1=uniform_mu + 0.1, tol=1e-8)
    (mu, here), nudge = visited[-1], 1e-5 * temperature
    by_mu, by_t = (
        (totals(*point) - here) / nudge
        for point in ((mu + nudge, temperature), (mu, temperature + nudge))
    )
    return float(here[1]), float(by_t[1] - by_mu[1] * by_t[0] / by_mu[0])


def reduced_root(dos: Array, matrix: Array, temperatures: Array) -> Array:
    """Return U and C_V along a falling sweep, by scipy.optimize.root on (h, μ), warm-started."""
    size, rows = len(dos), []
    unknown = np.full(size + 1, temperatures[0] * np.log(np.expm1(1 / temperatures[0])))

    def equations(x: Array, t: float) -> Array:
        numbers = t * dos * np.logaddexp(0, x[:-1] / t)
        return np.append(x[:-1] + matrix @ numbers - x[-1], numbers.sum() - dos.sum())

    def jacobian(x: Array, t: float) -> Array:
        result, slopes = np.zeros((size + 1, size + 1)), dos * special.expit(x[:-1] / t)
        result[:-1, :-1], result[-1, :-1], result[:-1, -1] = (
            np.eye(size) + matrix * slopes,
            slopes,
            -1,
        )
        return result

    for t in temperatures:
        unknown = optimize.root(equations, unknown, (t,), jac=jacobian, tol=1e-12).x
        y = unknown[:-1] / t
        numbers = t * dos * np.logaddexp(0, y)
        energy = -(t**2) * dos @ special.spence(1 + np.exp(y)) + numbers @ matrix @ numbers / 2
        stiffness = np.linalg.solve(jacobian(unknown, t), np.eye(size + 1)[-1])[-1]  # ∂μ/∂N
        rows.append((energy, (2 * energy - dos.sum() ** 2 * stiffness) / t))
    return np.array(rows)
