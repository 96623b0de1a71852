"""A scan's ensemble means against its first key, with a line for each value of the others."""

import itertools

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from fes_core.figures.drawing import (
    Parameters,
    Tables,
    explain_asterisk,
    log_axis,
    log_if_wide,
    panels,
    spread_out,
    states_of,
)
from fes_core.figures.labels import state_label
from fes_core.figures.prefixes import number
from fes_core.figures.quantities import converted, standard_totals
from fes_core.figures.theme import COLOURS, DASHES

_MOST_LINES = 12


def draw(tables: Tables, parameters: Parameters) -> Figure:
    (table, words), (across, *others) = converted(tables["scan"], parameters), parameters["keys"]
    labels = standard_totals([table], words, parameters)
    keyed = np.transpose([table[key] for key in others] or [np.zeros(len(table[across]))])
    lines, line_of = np.unique(keyed, axis=0, return_inverse=True)
    scanned, ranks = np.unique(table[across], return_inverse=True)
    by_rank = np.isinf(scanned[-1])
    states = states_of(
        table | {"line": line_of.ravel(), "x": ranks if by_rank else table[across]}, 3
    )
    shown = spread_out(np.arange(len(lines)), _MOST_LINES)
    colours = COLOURS if len(shown) <= 6 else colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    figure, axes = panels(len(labels), len(states), 0.8 + 1.7 * len(labels), sharex=True)
    for column, state in zip(axes.T, states, strict=True):
        column[0].set_title(state_label(state))
        column[-1].set_xlabel(words[across])
        for ax, (name, label) in zip(column, labels.items(), strict=True):
            strokes = zip(shown, colours, itertools.cycle(DASHES), itertools.cycle("osD^vP"))
            for line, colour, dashes, marker in strokes:
                x, mean, error = (
                    state[c][state["line"] == line] for c in ("x", f"{name}_mean", f"{name}_sem")
                )
                text = ", ".join(map(number, lines[line]))
                ax.plot(x, mean, color=colour, ls=dashes, marker=marker * (len(x) < 25), label=text)
                if (error > 0).any():
                    ax.vlines(x, mean - error, mean + error, color=colour)
            ax.set_ylabel(label)
            if name.startswith("carriers_"):
                log_if_wide(ax)
    if by_rank:
        ticks = spread_out(ranks, 6)
        ax.set_xticks(ticks, [number(x, 3) for x in scanned[ticks]])
    elif 0 < 30 * scanned[0] < scanned[-1]:
        log_axis(ax.xaxis)
    explain_asterisk(figure, states)
    if others:
        title = ", ".join(words[key] for key in others)
        title += f"; {len(shown)} of {len(lines)} lines" if len(shown) < len(lines) else ""
        entries = ax.get_legend_handles_labels()
        figure.legend(
            *entries, title=title, loc="outside upper center", ncols=6 // len(others) or 1
        )
    return figure
