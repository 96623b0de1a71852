"""Figure 5: one disordered ring."""

from matplotlib.figure import Figure

from fes_core.arrays import select
from fes_core.figures.drawing import Parameters, Tables, letter, panels
from fes_core.figures.theme import BLACK, BLUE, RED
from fes_core.paper.drawing import CELL, DENSITY, ENERGY, trace_disordered


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw the spectra of all cells, and the profiles at a high and a low temperature."""
    figure, ((spectra,), (profile,)) = panels(2, 1, 6.0)
    spectra.legend(handles=trace_disordered(spectra, tables, "density"))
    spectra.set(xlabel=ENERGY, ylabel=DENSITY, ylim=(0, None))
    cells = select(tables["width4/first_cells"], realization=0)
    profile.plot(cells["cell"], cells["dos"], "o-", color=BLACK, lw=0.9, label=r"$\sigma_\xi E_F$")
    for temperature, name, colour, dashes in ((6, "T_h", RED, "--"), (0.5, "T_l", BLUE, "-")):
        state = select(tables["width4/profiles"], realization=0, temperature=temperature)
        label = rf"$\tilde\rho_\xi$ at $k_B{name} = {temperature}\,E_F$"
        profile.plot(state["cell"], state["particles"], dashes, color=colour, label=label)
    profile.set(xlabel=CELL, ylabel="states and particles", xticks=range(0, 20, 2), ylim=(0, 4.8))
    profile.legend(loc="upper center", ncols=3)
    letter((spectra, profile), r"$\sigma_0 = 2$, $\Delta\sigma = 4$, at $k_BT = E_F$", "Profiles")
    return figure
