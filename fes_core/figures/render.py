"""Drawing a figure in the project's look, and finding the standard figure of a table."""

import importlib
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fes_core.arrays import Columns
from fes_core.figures.drawing import Parameters, Tables, add_footnote, is_constant
from fes_core.figures.members import members_of
from fes_core.figures.prefixes import prefix_axis
from fes_core.figures.theme import THEME

# The columns that mark a table, its name and its figure. The first match counts.
_KINDS = (
    ("electrode capacitance", "electrodes", "electrodes"),
    ("electrode capacitance_mean", "mean_electrodes", "electrodes"),
    ("population_fermi", "spectra", "spectra"),
    ("population_fermi_mean", "mean_spectra", "spectra"),
    ("density_fes_mean energy", "monte_carlo_level_density", "level_density"),
    ("density_mean energy", "level_density", "level_density"),
    ("particles_fes cell", "monte_carlo_profiles", "monte_carlo_profiles"),
    ("energy_fes", "monte_carlo", "validity"),
    ("energy_fes_mean", "mean_monte_carlo", "monte_carlo"),
    ("conductivity_fes_mean", "mean_kinetic_monte_carlo", "kinetic_monte_carlo"),
    ("searches found", "ground_state", "ground_state"),
    ("cell particles level", "ground_state_profiles", "ground_state"),
    ("temperature cell particles", "profiles", "profiles"),
    ("temperature cell particles_mean", "mean_profiles", "profiles"),
    ("heat_capacity_mean", "ensemble", "thermodynamics"),
    ("heat_capacity_density_mean", "ensemble", "thermodynamics"),
    ("heat_capacity realization", "thermodynamics", "thermodynamics"),
    ("conductivity_fes", "kinetic_monte_carlo", "kinetic_monte_carlo"),
    ("temperature conductivity_mean", "mean_conductivity", "conductivity"),
    ("realization conductivity", "conductivity", "conductivity"),
    ("time free_energy", "relaxation", "relaxation"),
    ("time cell particles", "relaxation_profiles", "relaxation"),
    ("realization rate", "relaxation_rates", "relaxation"),
    ("cell dos", "cells", "cells"),
    ("cell x", "geometry", "cells"),
)


def kind_of(table: Iterable[str]) -> tuple[str, str] | None:
    """The table's name, and the module that draws it."""
    return next((kind[1:] for kind in _KINDS if set(table) >= set(kind[0].split())), None)


@contextmanager
def themed() -> Iterator[None]:
    """A user's matplotlibrc must not change a figure; setting the backend would import pyplot."""
    defaults = {key: x for key, x in dict.items(matplotlib.rcParamsDefault) if key != "backend"}
    with matplotlib.rc_context(defaults | THEME):
        yield


def draw_figure(module: str, tables: Tables, parameters: Parameters) -> Figure:
    """Call it `themed`."""
    figure: Figure = importlib.import_module(module).draw(*_prepared(tables, parameters))
    for ax in figure.axes:
        _without_magnified_rounding(ax)
        for name in ("xaxis", "yaxis", "zaxis"):
            if hasattr(ax, name):
                prefix_axis(getattr(ax, name))
    if doubts := parameters.get("doubts"):
        add_footnote(figure, [f"Note: {text}." for *_, text in doubts])
    return figure


def draw_into(ax: Axes, module: str, tables: Tables, parameters: Parameters, column: str) -> Figure:
    """One panel of a figure of several tables, in a user's axes, whose ticks get no prefix."""
    members = members_of(*_prepared(tables, parameters))
    earlier = ax.get_xlabel(), ax.get_ylabel(), ax.get_title().replace("\n", " ")
    notes = importlib.import_module(module).draw_panel(ax, members, column)
    # The words for earlier curves stay, lest those pass for this quantity or unit.
    xlabel, ylabel, title = (
        "; ".join(filter(None, dict.fromkeys([*old.split("; "), *new])))
        for old, new in zip(earlier, ([ax.get_xlabel()], [ax.get_ylabel()], notes), strict=True)
    )
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(textwrap.fill(title, 60), size="small")
    if ax.get_legend_handles_labels()[1]:
        ax.legend()
    return ax.figure.figure


def _without_magnified_rounding(ax: Axes) -> None:
    """Its long labels would be cut off."""
    span = np.array(ax.dataLim.intervaly)
    if ax.lines and ax.get_autoscaley_on() and np.isfinite(span).all() and is_constant(span):
        margin = 0.05 * abs(span[0]) or 1.0
        ax.set_ylim(span[0] - margin, span[0] + margin)


def _prepared(tables: Tables, parameters: Parameters) -> tuple[Tables, Parameters]:
    """A mean per particle gives back the total only if N is about the same in all realizations."""
    same_n = not any(
        (x["particles_sem"] * np.sqrt(x["realizations"]) > 1e-3 * x["particles_mean"]).any()
        for x in tables.values()
        if x.keys() >= {"particles_sem", "particles_mean", "realizations"} and "cell" not in x
    )
    return {role: _without_noise(x) for role, x in tables.items()}, parameters | {"same_n": same_n}


def _without_noise(table: Columns) -> Columns:
    """A column that is zero but for rounding, such as μ at a symmetric filling, becomes zero."""
    scales = {"chemical_potential": "temperature", "hartree": "temperature", "excess": "particles"}
    cleaned = dict(table)
    for name, scale in scales.items():
        for column, size in (
            (name, scale),
            (f"{name}_mean", f"{scale}_mean"),
            (f"{name}_mean", scale),
        ):
            if column in table and size in table:
                limit = (1e-14 if name == "excess" else 1e-9) * table[size].max()
                if np.abs(table[column]).max() < limit:
                    cleaned |= dict.fromkeys(
                        {column, f"{name}_sem"} & set(table), 0 * table[column]
                    )
    return cleaned
