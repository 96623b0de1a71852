"""What the cells hold, in one realization or on average, beside the fields that they were given."""

import numpy as np
from matplotlib.figure import Figure

from fes_core.arrays import Array, Columns
from fes_core.figures.bands import band_panels
from fes_core.figures.cells import given_fields
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    explain_asterisk,
    is_constant,
    one_sample,
    states_of,
)
from fes_core.figures.labels import band_names, sample_title, state_label, with_unit
from fes_core.figures.quantities import Labels, converted
from fes_core.figures.space import Curve, Panel, cells_of, draw_in_space, positions_of
from fes_core.figures.theme import BLACK, COLOURS, DASHES, GREY


def draw(tables: Tables, parameters: Parameters) -> Figure:
    given = one_sample(tables.get("profiles") or tables["mean_profiles"])
    table, labels = converted(given, parameters)
    has_bands = bool(band_names(table))
    states = states_of(table, 3 if has_bands else 4)
    cells = cells_of(states[0], tables) if "realization" in table or has_bands else {}
    positions, balance = positions_of(states[0], tables), ""
    if has_bands:
        panels, maps = band_panels(states, labels, cells, positions, parameters)
    else:
        panels, maps = _one_band(states, labels, cells, parameters)
        balance = _balance(states_of(given, 1)[0], cells, parameters)
    figure = draw_in_space(positions, panels, maps, parameters)
    add_title(figure, sample_title(table, parameters), balance)
    explain_asterisk(figure, states)
    return figure


def _one_band(
    states: list[Columns], labels: Labels, cells: Columns, parameters: Parameters
) -> tuple[list[Panel], Columns]:
    given = given_fields(cells, parameters)
    fields = [
        Panel(label, [Curve("", x, {"color": BLACK})])
        for label, x in given.items()
        if not label.startswith("background")  # it is drawn beside the particles
    ]
    results = _results(states, labels, converted(cells, parameters)[0], parameters)
    # By their claim to a place: the coldest and hottest particles, the fields, and the rest.
    first, *others = results
    ends = first.curves[0], first.curves[len(states) - 1]
    maps = {f"{first.label}\n{curve.label}": curve.values for curve in ends} | given
    maps |= {f"{x.label}\n{x.curves[0].label}": x.curves[0].values for x in others}
    return fields + results, maps


def _results(
    states: list[Columns], labels: Labels, cells: Columns, parameters: Parameters
) -> list[Panel]:
    def curves(name: str, values: list[Array] | None = None) -> list[Curve]:
        found = []
        for index, state in enumerate(states):
            style = {"color": COLOURS[index], "ls": DASHES[index]}
            y = values[index] if values else state[name]
            found.append(Curve(state_label(state), y, style, state.get(f"{name}_sem")))
        return found

    first, background = states[0], cells.get("background")
    label, particles = labels["particles"], curves("particles")
    sign = -1 if parameters.get("electrons") else 1  # `excess` has become their charge
    fixed = first["particles"] - sign * first.get("excess", first["particles"])
    rounding = 1e-9 * first["particles"].max()
    if background is not None:
        if np.abs(fixed - background).max() > rounding:
            label = label.replace(" (", " over the neutral sea (")
            particles = curves("particles", [sign * x["excess"] + background for x in states])
        particles.append(Curve("background", background, {"color": GREY, "lw": 0.8, "marker": ""}))
    panels = [Panel(label, particles, may_be_log=background is not None)]
    if "excess" in first and np.ptp(fixed) > rounding:  # or else it is the particles over again
        panels.append(Panel(labels["excess"], curves("excess")))
    if "hartree" in first and cells:
        edges = [cells["potential"] + s["hartree"] - s["chemical_potential"] for s in states]
        if any(state["hartree"].any() for state in states) and not all(map(is_constant, edges)):
            name = "band bending" if sign < 0 and not parameters.get("sites") else "local energy"
            label = with_unit(f"{name}\n" + r"$U + V_\mathrm{H} - \mu$", parameters, 1)
            panels.append(Panel(label, curves("", edges), zero=r"$\mu$"))
    elif "hartree" in first and first["hartree"].any():
        panels.append(Panel(labels["hartree"], curves("hartree")))
    if "condensate" in first and any(state["condensate"].any() for state in states):
        panels.insert(1, Panel(labels["condensate"], curves("condensate")))
    return panels


def _balance(state: Columns, cells: Columns, parameters: Parameters) -> str:
    if "background" not in cells:
        return ""
    net, size = state["excess"].sum(), np.abs(cells["background"]).sum() + state["particles"].sum()
    charge = f"charge {-net:+.3g} $e$" if parameters.get("electrons") else f"excess {net:+.3g}"
    filling = f"{state['particles'].mean():.4g} particles a cell, " * bool(parameters.get("sites"))
    return filling + ("neutral overall" if abs(net) <= 1e-11 * size else f"net {charge}")
