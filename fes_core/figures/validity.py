"""The microscopic model's deviation from FES, against the scale M."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Array
from fes_core.figures import monte_carlo
from fes_core.figures.curves import plot_quantity
from fes_core.figures.datasets import Dataset, load
from fes_core.figures.drawing import Parameters, Tables, add_title, panels
from fes_core.figures.labels import explain_asterisk, state_label
from fes_core.figures.theme import GREY

_TOLERANCE = 1.0  # per cent


class Law(NamedTuple):
    """The fit deviation = coefficient / M, in per cent."""

    coefficient: float
    error: float  # the coefficient's standard error
    valid_from: int  # the least M at which FES is within the tolerance


def fit_law(scale: Array, deviation: Array, error: Array) -> Law:
    """Fit coefficient / M to the deviations, by a weighted mean of M × deviation.

    A 1/M² term with a coefficient of like size counts as a further error. `valid_from` allows for
    one standard error of the coefficient, and lies above every M that was measured to fail.
    """
    scaled = scale * deviation
    weights = 1 / ((scale * error) ** 2 + (scaled[np.argmin(scale)] / scale) ** 2 + 1e-300)
    coefficient, spread = float(weights @ scaled / weights.sum()), float(weights.sum() ** -0.5)
    failed = scale[np.abs(deviation) - 2 * error > _TOLERANCE].max(initial=0)
    valid_from = max(math.ceil((abs(coefficient) + spread) / _TOLERANCE), failed + 1)
    return Law(coefficient, spread, valid_from)


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the deviations of U and C_V with their fits; for one scale, the Monte Carlo figure."""
    data = load(tables, parameters)
    if len(np.unique(data.rows["scale"])) == 1:
        return monte_carlo.draw(tables, parameters)
    states = data.split(["temperature"], 6)
    figure, axes = panels(1, 2, 3.4 + 0.17 * len(states))
    for ax, name, symbol in zip(axes.flat, ("energy", "heat_capacity"), ("U", "C_V"), strict=True):
        ax.axhspan(-_TOLERANCE, _TOLERANCE, color=GREY, alpha=0.15, lw=0)
        ax.axhline(0, color=GREY, lw=0.6)
        plot_quantity(ax, [_fitted(ax, state, name) for state in states], "scale", "deviation")
        ax.set_ylabel(f"deviation of ${symbol}/N$ from FES (%)")
        ax.legend(loc="upper center", bbox_to_anchor=(0.45, -0.17), fontsize=7, handletextpad=0.2)
    remarks = "lines are fits, and the band is ±1%", explain_asterisk(x.rows for x in states)
    add_title(figure, "Monte Carlo against FES", data.sample.lower(), *remarks)
    return figure


def _fitted(ax: Axes, state: Dataset, name: str) -> Dataset:
    """Draw the fit to one temperature's deviations, and return those, named after the fit."""
    rows = state.rows
    scale, good, fes = rows["scale"], rows["equilibrated"], rows[f"{name}_fes"]
    deviation, error = 100 * (rows[name] - fes) / abs(fes), 100 * rows[f"{name}_error"] / abs(fes)
    fit = "not equilibrated, no fit"
    if good.any():
        law = fit_law(scale[good], deviation[good], error[good])
        smooth = np.geomspace(scale.min() / 1.1, scale.max() * 1.3, 50)
        ax.plot(smooth, law.coefficient / smooth, color=state.style["color"], lw=0.9)
        size = f"{law.coefficient:.1f} ± {law.error:.1f}".replace("-", "−")
        fit = f"({size})%/$M$, within 1% from $M$ = {law.valid_from}"
    state = state.with_column("deviation", deviation).with_column("deviation_error", error)
    return state.restyled(f"{state_label(rows)}: {fit}", ls="")
