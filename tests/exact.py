"""A flat band in arbitrary precision, with the particle numbers as unknowns.

A cell with N particles has the field h(N) = T ln(1 − e^{−N/σT}), plus N/σ for fermions.
"""

import itertools

import mpmath as mp
import numpy as np


class ExactGas:
    def __init__(self, matrix, dos, potential, temperature, fermions):
        self.v, self.t = mp.matrix(np.asarray(matrix).tolist()), mp.mpf(temperature)
        self.dos, self.potential = ([mp.mpf(float(x)) for x in xs] for xs in (dos, potential))
        self.fermions, self.cells = fermions, range(len(dos))

    def field(self, i, number):
        x = number / (self.dos[i] * self.t)
        return self.t * (mp.log(-mp.expm1(-x)) + self.fermions * x)

    def stiffness(self, i, number):
        """dh/dN."""
        return (1 / mp.expm1(number / (self.dos[i] * self.t)) + self.fermions) / self.dos[i]

    def hessian(self, numbers, free):
        rows = [[self.v[i, j] for j in free] for i in free]
        return mp.matrix(rows) + mp.diag([self.stiffness(i, numbers[i]) for i in free])

    def solve(self, guess, mu, potential, free, particles=None):
        """Newton's method on h(N) + potential + V N = μ in the `free` cells."""
        numbers, mu = mp.matrix(guess), mp.mpf(mu)
        for _ in range(400):
            hartree = self.v * numbers
            force = [mu - self.field(i, numbers[i]) - potential[i] - hartree[i] for i in free]
            hessian = self.hessian(numbers, free)
            step = _solve(hessian, force)
            if particles is not None:
                lift = _solve(hessian, [1] * len(free))
                shift = (particles - sum(numbers) - sum(step)) / sum(lift)
                mu, step = mu + shift, step + shift * lift
            settled = True
            for i, change in zip(free, step, strict=True):
                # In y, with N = σT ln(1 + e^y), so that N stays positive.
                few = self.dos[i] * self.t
                y = mp.log(mp.expm1(numbers[i] / few))
                step_length = -change / few / mp.expm1(-numbers[i] / few)
                reach = 10 + 2 * abs(y)
                numbers[i] = few * mp.log1p(mp.exp(y + max(min(step_length, reach), -reach)))
                settled &= abs(step_length) < 1e-22
            if settled:
                return numbers, mu
        raise ArithmeticError("the exact solver did not converge")

    def ideal_energy(self, i, number):
        x = number / (self.dos[i] * self.t)
        if x < 1:
            bose = mp.polylog(2, -mp.expm1(-x))
        else:
            bose = mp.pi**2 / 6 + x * mp.log1p(-mp.exp(-x)) - mp.polylog(2, mp.exp(-x))
        return self.dos[i] * self.t**2 * (bose + self.fermions * x**2 / 2)

    def state(self, guess, mu, particles=None):
        """N_ξ and the totals. A cell has TS = 2E − hN and, at fixed N, T C_V = 2E − N²/χ."""
        guess = [max(mp.mpf(float(number)), mp.mpf(1e-300)) for number in guess]
        numbers, mu = self.solve(guess, mu, self.potential, self.cells, particles)
        ideal = [self.ideal_energy(i, numbers[i]) for i in self.cells]
        fields = [self.field(i, numbers[i]) for i in self.cells]
        slopes = [self.stiffness(i, numbers[i]) for i in self.cells]
        drift = [(numbers[i] * slopes[i] - fields[i]) / self.t for i in self.cells]
        hessian = self.hessian(numbers, self.cells)
        flow, lift = _solve(hessian, drift), _solve(hessian, [1] * len(drift))
        flow -= lift * sum(flow) / sum(lift)
        frozen = sum(2 * ideal[i] - numbers[i] ** 2 * slopes[i] for i in self.cells) / self.t
        return numbers, {
            "chemical_potential": mu,
            "energy": sum(ideal)
            + mp.fdot(self.v * numbers / 2 + mp.matrix(self.potential), numbers),
            "entropy": (2 * sum(ideal) - mp.fdot(fields, numbers)) / self.t,
            "heat_capacity": frozen + self.t * mp.fdot(drift, flow),
        }

    def spectrum(self, numbers, mu, energy):
        """ρ̃ and σ̃⁻. The particles R above ε̃ obey h(R) + V R = μ − ε̃; R = N below a cell's band."""
        zero, cells = [0] * len(numbers), list(self.cells)
        for size in reversed(range(1, len(cells) + 1)):
            for free in itertools.combinations(cells, size):
                try:
                    above, _ = self.solve(numbers, mu - energy, zero, free)
                except ArithmeticError:  # free bosons have no solution below their band
                    continue
                hartree = self.v * above
                waiting = (mu - energy - self.field(i, above[i]) - hartree[i] for i in cells)
                if not any(self.potential) or (
                    all(above[i] <= numbers[i] for i in free)
                    and all(w >= 0 for i, w in enumerate(waiting) if i not in free)
                ):
                    found = _solve(self.hessian(above, free), [1] * size)
                    density = [found[free.index(i)] if i in free else 0 for i in cells]
                    bose = [mp.expm1(above[i] / (self.dos[i] * self.t)) for i in cells]
                    return density, [density[i] / bose[i] for i in cells]
        return zero, zero


def _solve(matrix, rhs):
    """Scaled to a unit diagonal, since a nearly empty cell is stiffer than any precision."""
    scale = mp.diag([1 / mp.sqrt(matrix[i, i]) for i in range(len(rhs))])
    return scale * mp.lu_solve(scale * matrix * scale, scale * mp.matrix(rhs))
