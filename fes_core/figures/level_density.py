"""The density of single-particle energies about μ."""

import numpy as np
from matplotlib.figure import Figure

from fes_core.figures.curves import plot_quantity
from fes_core.figures.datasets import load
from fes_core.figures.drawing import Parameters, Tables, add_legend, add_title, panels
from fes_core.figures.quantities import per_volume
from fes_core.figures.theme import BLACK

LAW_LABELS = {
    1: r"Efros–Shklovskii, $\propto|\epsilon - \mu|$",
    2: r"Efros–Shklovskii, $\propto(\epsilon - \mu)^2$",
}


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the density at a few temperatures, with the Efros–Shklovskii law for a Coulomb glass."""
    data, is_simulated = load(tables, parameters), "monte_carlo_level_density" in tables
    curves = data.split(["temperature"], 3 if is_simulated else 4)
    theory = "FES (mean field)" if parameters.get("sites") else "FES"
    if is_simulated:
        fes = [x.restyled("", "_fes", ls=":", marker="_") for x in curves]
        curves = [x.restyled(x.name, ls="-") for x in curves] + fes
        theory = "Monte Carlo (solid), and FES (dotted)"
    figure, ((ax,),) = panels(1, 1, 3.7)
    plot_quantity(ax, curves, "energy", "density")
    per_cell = per_volume(parameters)[0]
    top = 1.08 * (max(data.rows[f"density{x.suffix}"].max() for x in curves) or per_cell)
    if law := parameters.get("coulomb_gap"):
        factor, energies = per_cell * law["factor"], data.rows["energy"]
        reach = (top / factor) ** (1 / law["power"])
        energy = np.linspace(max(-reach, energies.min()), min(reach, energies.max()), 401)
        density = factor * np.abs(energy) ** law["power"]
        ax.plot(energy, density, color=BLACK, lw=0.9, label=LAW_LABELS[law["power"]])
    ax.set_ylim(0, top)
    add_legend(figure)
    add_title(figure, data.sample, theory)
    return figure
