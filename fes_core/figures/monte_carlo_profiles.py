"""The microscopic model's profile at each scale, beside that of FES."""

from matplotlib.figure import Figure

from fes_core.arrays import select
from fes_core.figures.drawing import (
    Parameters,
    Tables,
    add_title,
    explain_asterisk,
    spread_out,
    states_of,
)
from fes_core.figures.labels import sample_title, state_label
from fes_core.figures.space import Curve, Panel, draw_in_space
from fes_core.figures.theme import BLACK, COLOURS


def draw(tables: Tables, parameters: Parameters) -> Figure:
    states, panels = states_of(tables["monte_carlo_profiles"], 3), []
    for state in states:
        curves = []
        for colour, scale in zip(COLOURS, spread_out(state["scale"], 4), strict=False):
            run = select(state, scale=scale)
            label = f"$M$ = {scale}" + ("" if run["equilibrated"].all() else ", not equilibrated")
            curves.append(Curve(label, run["particles"], {"color": colour}, run["particles_error"]))
        curves.append(
            Curve("FES", run["particles_fes"], {"color": BLACK, "ls": "--", "marker": ""})
        )
        panels.append(Panel(r"particles $N_\xi/M$" + f"\n{state_label(state)}", curves))
    figure = draw_in_space({"cell": run["cell"]}, panels, {}, parameters)
    add_title(figure, "Monte Carlo against FES", sample_title(run, parameters).lower())
    explain_asterisk(figure, states)
    return figure
