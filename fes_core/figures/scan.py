"""A scan's ensemble means against its first key, with a line for each value of the others."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from fes_core.arrays import select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    explain_asterisk,
    log_axis,
    panels,
    quantity_labels,
    spread_out,
    state_label,
)
from fes_core.figures.theme import BLUE


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table, (across, *others) = pd.DataFrame(tables["scan"]), parameters["keys"]
    table["line"] = [", ".join(f"{v:.6g}" for v in row) for row in table[others].to_numpy()]
    lines = list(table["line"].unique())
    colours = sns.color_palette("colorblind" if len(lines) <= 6 else "viridis", len(lines))
    palette = dict(zip(lines, colours if others else [BLUE], strict=True))
    scanned, ranks = np.unique(table[across], return_inverse=True)
    if by_rank := np.isinf(scanned[-1]):
        table[across] = ranks
    states = [select(tables["scan"], temperature=t) for t in spread_out(table["temperature"], 3)]
    labels = quantity_labels(parameters["fixed_mu"])
    figure, axes = panels(4, len(states), 7.5, sharex=True)
    for column, state in zip(axes.T, states, strict=True):
        rows = table[table["temperature"] == state["temperature"][0]]
        column[0].set_title(state_label(state))
        for ax, (name, label) in zip(column, labels.items(), strict=True):
            mean, keyed = f"{name}_mean", {"hue": "line", "style": "line", "palette": palette}
            sns.lineplot(rows, x=across, y=mean, **keyed, markers=True, errorbar=None, ax=ax)
            error = np.nan_to_num(rows[f"{name}_sem"])
            bars = [palette[line] for line in rows["line"]]
            ax.vlines(rows[across], rows[mean] - error, rows[mean] + error, bars)
            ax.set_ylabel(label)
            handles, names = ax.get_legend_handles_labels()
            if legend := ax.get_legend():
                legend.remove()
            if by_rank:
                ticks = spread_out(ranks, 6)
                ax.set_xticks(ticks, [f"{x:.3g}".replace("inf", "∞") for x in scanned[ticks]])
            elif 0 < 30 * scanned[0] < scanned[-1]:
                log_axis(ax.xaxis)
    explain_asterisk(figure, states)
    if others:
        figure.legend(handles, names, title=", ".join(others), loc="outside upper center", ncols=6)
    return figure
