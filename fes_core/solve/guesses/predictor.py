"""The last few states of a sweep, as a polynomial in ln T. It supplies guesses, never results."""

import math

import numpy as np

from fes_core.arrays import Array

_MEMORY = 10
_NEAR = 1.5  # in ln T
_LARGEST_WEIGHT = 300  # larger ones would magnify the states' own errors


class Predictor:
    def __init__(self) -> None:
        self._points: list[tuple[float, Array]] = []

    def add(self, temperature: float, values: Array) -> None:
        here = math.log(temperature)
        earlier = [(x, y) for x, y in self._points[1 - _MEMORY :] if 0 < abs(x - here) < _NEAR]
        self._points = [*earlier, (here, values)]

    def extrapolate(self, temperature: float) -> Array | None:
        here = math.log(temperature)
        nodes = [x for x, _ in self._points if abs(x - here) < _NEAR]
        while nodes:
            weights = [_lagrange(node, nodes, here) for node in nodes]
            if max(map(abs, weights)) < _LARGEST_WEIGHT:
                return self._combine(nodes, weights)
            nodes = nodes[1:]
        return None

    def slope(self) -> Array | None:
        """d/dT at the last state."""
        *nodes, here = [x for x, _ in self._points]
        if len(nodes) < 3:
            return None
        weights = [_lagrange(node, nodes, here) / (node - here) for node in nodes]
        return self._combine(
            [*nodes, here], [w / math.exp(here) for w in (*weights, -sum(weights))]
        )

    def _combine(self, nodes: list[float], weights: list[float]) -> Array:
        values = dict(self._points)
        result = weights[0] * values[nodes[0]]
        term = np.empty_like(result)
        for node, weight in zip(nodes[1:], weights[1:], strict=True):
            result += np.multiply(values[node], weight, out=term)
        return result


def _lagrange(node: float, nodes: list[float], x: float) -> float:
    return math.prod((x - other) / (node - other) for other in nodes if other != node)
