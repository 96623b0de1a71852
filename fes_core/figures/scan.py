"""A scan's ensemble means against its first key, with a line for each value of the others."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from fes_core.figures.drawing import (
    QUANTITY_LABELS,
    Parameters,
    Tables,
    log_axis,
    panels,
    spread_out,
)
from fes_core.figures.theme import BLUE


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table, (across, *others) = pd.DataFrame(tables["scan"]), parameters["keys"]
    table["line"] = [", ".join(f"{v:.6g}" for v in row) for row in table[others].to_numpy()]
    lines = list(table["line"].unique())
    colours = sns.color_palette("colorblind" if len(lines) <= 6 else "viridis", len(lines))
    palette = dict(zip(lines, colours if others else [BLUE], strict=True))
    temperatures = spread_out(tables["scan"]["temperature"], 3)
    figure, axes = panels(4, len(temperatures), 7.5, sharex=True)
    for column, temperature in zip(axes.T, temperatures, strict=True):
        rows = table[table["temperature"] == temperature]
        column[0].set_title(f"$T$ = {temperature:.4g}")
        for ax, (name, label) in zip(column, QUANTITY_LABELS.items(), strict=True):
            mean, keyed = f"{name}_mean", {"hue": "line", "style": "line", "palette": palette}
            sns.lineplot(rows, x=across, y=mean, **keyed, markers=True, errorbar=None, ax=ax)
            error = np.nan_to_num(rows[f"{name}_sem"])
            bars = [palette[line] for line in rows["line"]]
            ax.vlines(rows[across], rows[mean] - error, rows[mean] + error, bars)
            ax.set_ylabel(label)
            handles, names = ax.get_legend_handles_labels()
            if legend := ax.get_legend():
                legend.remove()
            if 0 < 30 * table[across].min() < table[across].max():
                log_axis(ax.xaxis)
    if others:
        figure.legend(handles, names, title=", ".join(others), loc="outside upper center", ncols=6)
    return figure
