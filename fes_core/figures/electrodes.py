"""Each electrode's capacitance and charge against a scan's first key, or else the temperature."""

import itertools

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from fes_core.arrays import select
from fes_core.figures.drawing import NOT_UNIQUE, Parameters, Tables, add_title, panels, spread_out
from fes_core.figures.labels import sample_title, temperature_axis
from fes_core.figures.prefixes import number
from fes_core.figures.quantities import converted
from fes_core.figures.theme import COLOURS, DASHES

_MOST_LINES, _MOST_ELECTRODES = 12, 4


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table, words = converted(next(iter(tables.values())), parameters)
    temperature, heat = temperature_axis(table)
    table, is_si = table | {"T": temperature}, "kelvin" in table
    words["T"] = heat
    names = list(dict.fromkeys(table["electrode"]))
    # Tables of several voltages may have been put one below the other.
    swept = [name for name in names if np.ptp(select(table, electrode=name)["voltage"])]
    keys: list[str] = parameters.get("keys") or ["voltage"] * bool(swept)
    words["voltage"] = " or ".join(swept) + " voltage" + " (V)" * is_si
    across, *others = [*keys, "T"]
    chosen = (swept if keys == ["voltage"] else names)[:_MOST_ELECTRODES]
    keyed = np.transpose([table[key] for key in others] or [0 * temperature])
    lines, line_of = np.unique(keyed, axis=0, return_inverse=True)
    table["line"], shown = line_of.ravel(), spread_out(np.arange(len(lines)), _MOST_LINES)
    colours = COLOURS if len(shown) <= 6 else colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    has_spread = bool(table["realizations"].max() > 1)
    figure, axes = panels(2 + has_spread, len(chosen), 5.2 + 1.6 * has_spread, sharex="col")
    for column, name in zip(axes.T, chosen, strict=True):
        for line, colour, dashes in zip(shown, colours, itertools.cycle(DASHES)):
            rows = select(table, electrode=name, line=line)
            rows = {key: x[np.argsort(rows[across])] for key, x in rows.items()}
            x, text = rows[across], ", ".join(map(number, lines[line]))
            style = {"color": colour, "ls": dashes, "marker": "o" * (len(x) < 25), "label": text}
            for ax, quantity in zip(column, ("capacitance", "charge"), strict=False):
                mean = rows[f"{quantity}_mean"]
                spread = rows[f"{quantity}_sem"] * np.sqrt(rows["realizations"])
                ax.plot(x, mean, **style)
                ax.set_ylabel(words[quantity])
                if has_spread:
                    shade = ax.fill_between if len(x) > 1 else ax.vlines
                    shade(x, mean - spread, mean + spread, color=colour, alpha=0.25)
                if has_spread and quantity == "capacitance":
                    with np.errstate(all="ignore"):
                        column[2].plot(x, 100 * spread / mean, **style)
                    column[2].set_ylabel("spread of the\ncapacitance (%)")
        column[0].set_title(name)
        column[-1].set_xlabel(words[across])
    if others:
        title = ", ".join(words[key] for key in others)
        title += f"; {len(shown)} of {len(lines)} lines" if len(shown) < len(lines) else ""
        entries = axes[0, 0].get_legend_handles_labels()
        figure.legend(
            *entries, title=title, loc="outside lower center", ncols=6 // len(others) or 1
        )
    add_title(
        figure,
        sample_title(table, parameters).replace("standard error", "standard deviation"),
        f"{len(chosen)} of {len(names)} electrodes" * (len(chosen) < len(names)),
        "" if table["unique"].all() else NOT_UNIQUE,
    )
    return figure
