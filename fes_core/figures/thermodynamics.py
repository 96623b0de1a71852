"""A study's ensemble means against temperature."""

import numpy as np
from matplotlib.figure import Figure

from fes_core.figures.drawing import (
    NOT_UNIQUE,
    Parameters,
    Tables,
    log_axis,
    panels,
    quantity_labels,
)
from fes_core.figures.theme import BLUE, RED


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table = tables["ensemble"]
    temperature, count, doubtful = table["temperature"], table["realizations"][0], ~table["unique"]
    labels = quantity_labels(parameters["fixed_mu"])
    figure, axes = panels(2, 2, 4.8, sharex=True)
    for ax, (name, label) in zip(axes.flat, labels.items(), strict=True):
        mean, error = table[f"{name}_mean"], np.nan_to_num(table[f"{name}_sem"])
        if len(temperature) < 10:
            ax.errorbar(temperature, mean, error, fmt="o", color=BLUE)
        else:
            ax.plot(temperature, mean, color=BLUE)
            ax.fill_between(temperature, mean - error, mean + error, color=BLUE, alpha=0.3, lw=0)
        ax.plot(temperature[doubtful], mean[doubtful], "x", color=RED, ms=7, zorder=3)
        ax.set_ylabel(label)
        if len(temperature) == 1:
            ax.set_xticks(temperature)
        if temperature[-1] > 15 * temperature[0]:
            log_axis(ax.xaxis)
    for ax in axes[-1]:
        ax.set_xlabel("temperature $T$")
    title = "One realization" if count == 1 else f"Mean of {count:,} realizations ± standard error"
    figure.suptitle(title + (f"; × {NOT_UNIQUE}" if doubtful.any() else ""))
    return figure
