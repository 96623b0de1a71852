"""Guesses for the next state of a temperature sweep, from the states before it."""

import math

import numpy as np

from fes_core.arrays import Array

_MAX_NODES = 10
_MAX_DISTANCE = 1.5  # in ln T
_MAX_WEIGHT = 300  # larger ones would magnify the states' own errors


class Predictor:
    """A polynomial in ln T through the last few values of an array."""

    def __init__(self) -> None:
        self._points: list[tuple[float, Array]] = []

    def add(self, temperature: float, values: Array) -> None:
        """Add the values at a temperature, and drop those that are too old or too far from it."""
        here = math.log(temperature)
        recent = self._points[1 - _MAX_NODES :]
        self._points = [(x, y) for x, y in recent if 0 < abs(x - here) < _MAX_DISTANCE]
        self._points.append((here, values))

    def extrapolate(self, temperature: float) -> Array | None:
        """Return the polynomial's values at a temperature; None if no known state is near it."""
        here = math.log(temperature)
        nodes = [x for x, _ in self._points if abs(x - here) < _MAX_DISTANCE]
        while nodes:
            weights = [_lagrange(node, nodes, here) for node in nodes]
            if max(map(abs, weights)) < _MAX_WEIGHT:
                return self._combine(nodes, weights)
            nodes = nodes[1:]
        return None

    def slope(self) -> Array | None:
        """Return d/dT at the last state; None if there are too few states."""
        *nodes, here = [x for x, _ in self._points]
        if len(nodes) < 3:
            return None
        weights = [_lagrange(node, nodes, here) / (node - here) for node in nodes]
        weights.append(-sum(weights))
        return self._combine([*nodes, here], [w / math.exp(here) for w in weights])

    def _combine(self, nodes: list[float], weights: list[float]) -> Array:
        """Return the weighted sum of the values at these nodes."""
        values = dict(self._points)
        result = weights[0] * values[nodes[0]]
        term = np.empty_like(result)
        for node, weight in zip(nodes[1:], weights[1:], strict=True):
            result += np.multiply(values[node], weight, out=term)
        return result


def _lagrange(node: float, nodes: list[float], x: float) -> float:
    """Return the Lagrange basis polynomial of `node` at x."""
    return math.prod((x - other) / (node - other) for other in nodes if other != node)
