"""Profiles of a system with `bands`: the band diagram, the carriers and the charge."""

import itertools

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.figures.drawing import Parameters
from fes_core.figures.labels import band_names, state_label, with_unit
from fes_core.figures.quantities import Labels, per_volume
from fes_core.figures.regions import inside
from fes_core.figures.space import Curve, Panel
from fes_core.figures.theme import BLACK, COLOURS, DASHES, GREY

_FLOOR = 1e-18  # of the peak; silicon's minority carriers at 300 K stay above it


def band_panels(
    states: list[Columns],
    labels: Labels,
    cells: Columns,
    positions: Columns,
    parameters: Parameters,
) -> tuple[list[Panel], Columns]:
    """The panels, and the maps of the coldest state."""
    kinds = {name: parameters.get("bands", {}).get(name, {}) for name in band_names(states[0])}
    names = sorted(kinds, key=lambda x: (kinds[x].get("dopant", 0), kinds[x].get("holes", 0)))
    styles = {
        name: {"color": colour, "ls": "--" if kinds[name].get("dopant") else "-"}
        for name, colour in zip(names, itertools.cycle(COLOURS))
    }
    metal, present = (
        _metal(positions, parameters),
        with_states(states, cells, positions, parameters),
    )
    levels = [
        Curve(
            r"$\mu$",
            np.where(np.any(list(present.values()), axis=0), 0.0, np.nan),
            {"color": GREY, "ls": ":", "marker": ""},
        )
    ]
    if not np.isnan(metal).all():
        levels.append(Curve("metal's Fermi level", metal, {"color": BLACK, "marker": "s", "ms": 2}))

    def curves(state: Columns, column: str) -> list[Curve]:
        return [
            Curve(
                name + " (level; ionized)" * kinds[name].get("dopant", False),
                np.where(present[name], state[f"{column}_{name}"], np.nan),
                styles[name],
                state.get(f"{column}_{name}_sem"),
            )
            for name in names
        ]

    (factor, unit), panels, charges = per_volume(parameters), [], []
    floor = _FLOOR * max(state[f"carriers_{name}"].max() for name in names for state in states)
    energy = with_unit(r"edges from $\mu$", parameters, energy=1)
    for state, dashes in zip(states, DASHES, strict=False):
        label, style = state_label(state), {"color": BLACK, "ls": dashes}
        panels.append(Panel(f"{energy}\n{label}", curves(state, "edge") + levels))
        panels.append(Panel(f"carriers ({unit})\n{label}", curves(state, "carriers"), floor=floor))
        charges.append(
            Curve(label * (len(states) > 1), state["excess"], style, state.get("excess_sem"))
        )
    # An inversion layer must not hide the depleted dopants beside it.
    doping = factor * np.abs(cells.get("background", 0.0)).max()
    panels.append(Panel(labels["excess"], charges, linear=doping))
    first = states[0]
    maps = {labels["hartree"]: first["hartree"]}
    for name in names:
        carriers = first[f"carriers_{name}"]
        if carriers.any() and not kinds[name].get("dopant"):
            least = max(floor, carriers[carriers > 0].min())
            label = f"log₁₀ {labels[f'carriers_{name}']}, cut at {np.log10(least):.1f}"
            maps[label] = np.log10(np.fmax(carriers, least))
    maps[panels[-1].label] = charges[0].values
    return panels, {f"{label}\n{state_label(first)}": x for label, x in maps.items()}


def with_states(
    states: list[Columns], cells: Columns, positions: Columns, parameters: Parameters
) -> Columns:
    """The cells where each band has states.

    A cold band's carriers underflow, and `cells` has only one of a mean's realizations.
    """
    found, is_free = {}, np.isnan(_metal(positions, parameters))
    for name in band_names(states[0]):
        held = np.any([state[f"carriers_{name}"] > 0 for state in states], axis=0)
        found[name] = is_free & (
            held | (cells["dos"] * cells[f"dos_{name}"] > 0) if cells else held
        )
    return found


def _metal(positions: Columns, parameters: Parameters) -> Array:
    """The Fermi level in each cell of an electrode, and NaN in the others."""
    levels = np.full(len(positions[min(positions)]), np.nan)
    for region in parameters.get("regions", ()):
        if "fermi_level" in region and "cell" not in positions:
            levels[inside(region, positions)] = region["fermi_level"]
    return levels
