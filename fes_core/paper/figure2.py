"""Figure 2: two cells, of type 1 and type 2."""

from matplotlib.figure import Figure

from fes_core.arrays import select
from fes_core.figures.drawing import Parameters, Tables, letter, log_axis, panels
from fes_core.figures.theme import BLACK, GREY, RED
from fes_core.paper.drawing import DENSITY, ENERGY, SHORT_ENERGY, TEMPERATURE, inset, trace


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw both cells' spectra for each type, with insets of the states and the heat capacity."""
    figure, axes = panels(2, 1, 7.4)
    ideal = tables["ideal/ensemble"]
    for ax, study in zip(axes.flat, ("type1", "type2"), strict=True):
        spectra, ensemble = tables[f"{study}/spectra"], tables[f"{study}/ensemble"]
        dos = inset(ax, (0.1, 0.64, 0.35, 0.32), SHORT_ENERGY, r"$\tilde\sigma^{(+)}_\xi$")
        for cell, colour, dashes in ((0, BLACK, "-"), (1, RED, "--")):
            trace(ax, spectra, cell, color=colour, ls=dashes, label=rf"$\xi = {cell}$")
            trace(dos, spectra, cell, "dos_fermi", color=colour, ls=dashes)
        mu = select(ensemble, temperature=spectra["temperature"][0])["chemical_potential_mean"][0]
        ax.plot([mu, mu], [0, 0.95], ":", color=GREY, label=rf"$\mu = {mu:.3f}\,E_F$")
        dos.axvline(mu, ls=":", color=GREY)
        dos.set(xlim=(0, 4), ylim=(0, 1.08))
        heat = inset(ax, (0.6, 0.64, 0.37, 0.32), TEMPERATURE, "$C_V/Nk_B$")
        heat.plot(
            ensemble["temperature"], ensemble["heat_capacity_mean"], color=RED, label="interacting"
        )
        heat.plot(
            ideal["temperature"], ideal["heat_capacity_mean"], "--", color=BLACK, label="ideal"
        )
        log_axis(heat.xaxis)
        heat.set(xlim=(0.1, 20), ylim=(0.6, 1.06))
        heat.legend(fontsize=7, loc="lower right")
        ax.set(xlim=(0, 4), ylim=(0, 1.95), yticks=[0, 0.25, 0.5, 0.75, 1], xlabel=ENERGY)
        ax.set_ylabel(f"particle density {DENSITY}")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.1))
    letter(
        axes.flat,
        r"Type 1: $V_{00} = V_{11} = 0.2$, $V_{01} = 0.1$, at $k_BT = 0.4\,E_F$",
        r"Type 2: $V_{00} = V_{11} = 0$, $V_{01} = 1$, at $k_BT = 0.4\,E_F$",
    )
    return figure
