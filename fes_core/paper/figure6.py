"""Figure 6: the disordered ring in the Fermi and the Bose formulation."""

from matplotlib.figure import Figure

from fes_core.figures.drawing import Parameters, Tables, letter, log_axis, panels
from fes_core.paper.drawing import ENERGY, trace_disordered

_PANELS = {
    "population_fermi": (r"$n^{(+)}_\xi$", "Fermi population"),
    "dos_fermi": (r"$\tilde\sigma^{(+)}_\xi$", "Fermi density of states"),
    "population_bose": (r"$n^{(-)}_\xi$", "Bose population"),
    "dos_bose": (r"$\tilde\sigma^{(-)}_\xi$", "Bose density of states"),
}


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the population and the density of states of each cell, in both formulations."""
    figure, axes = panels(2, 2, 5.4, sharex=True)
    for ax, (column, (label, _)) in zip(axes.flat, _PANELS.items(), strict=True):
        handles = trace_disordered(ax, tables, column)
        ax.set_ylabel(label)
        if column == "population_bose":
            log_axis(ax.yaxis)
            ax.set_ylim(1e-3, None)
        else:
            ax.set_ylim(0, 1 if column == "population_fermi" else 4)
    for ax in axes[-1]:
        ax.set_xlabel(ENERGY)
    letter(axes.flat, *(title for _, title in _PANELS.values()))
    figure.legend(handles=handles, loc="outside upper center", ncols=2)
    return figure
