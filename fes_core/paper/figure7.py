"""Figure 7: heat capacity and entropy for four widths of disorder."""

from matplotlib.figure import Figure

from fes_core.figures.curves import draw_curve
from fes_core.figures.drawing import Parameters, Tables, letter, log_axis, panels
from fes_core.figures.theme import BLACK, BLUE, GREEN, GREY, RED
from fes_core.paper.drawing import TEMPERATURE, inset

_MEAN_DOS = 2
# The colour and dashes for each width Δσ of the disorder.
_STROKES = {0: (BLACK, "-"), 2: (RED, ":"), 3: (GREEN, "--"), 4: (BLUE, "-.")}


def draw(tables: Tables, parameters: Parameters) -> Figure:
    """Draw C_V and S, and below them their differences from those of the uniform ring."""
    figure, axes = panels(2, 2, 6.0, sharex=True)
    (heat, entropy), (extra_heat, extra_entropy) = axes
    distributions = inset(heat, (0.56, 0.15, 0.4, 0.33), r"$\sigma_\xi$", r"$P(\sigma_\xi)$")
    uniform, handles = tables["width0/ensemble"], []
    for width, (colour, dashes) in _STROKES.items():
        table = tables[f"width{width}/ensemble"]
        shown = table["temperature"] <= 120
        temperature = table["temperature"][shown]
        for name, ax, extra in (
            ("heat_capacity", heat, extra_heat),
            ("entropy", entropy, extra_entropy),
        ):
            mean, band = table[f"{name}_mean"][shown], 2 * table[f"{name}_sem"][shown]
            for target, curve in ((ax, mean), (extra, mean - uniform[f"{name}_mean"][shown])):
                line = draw_curve(target, temperature, curve, band, color=colour, ls=dashes)
        line.set_label(rf"$\Delta\sigma = {width}$")
        handles.append(line)
        low, high, height = (
            _MEAN_DOS - width / 2,
            _MEAN_DOS + width / 2,
            1 / width if width else 0.65,
        )
        distributions.plot(
            [low, low, high, high], [0, height, height, 0], color=colour, ls=dashes, lw=1
        )
    distributions.set(ylim=(0, 0.65), xticks=range(5))
    heat.axhline(1, color=GREY, lw=0.5, zorder=0)
    heat.set(ylabel="$C_V/Nk_B$", ylim=(0.8, 1.04), xlim=(0.05, 100))
    entropy.set(ylabel="$S/Nk_B$", ylim=(0, None))
    extra_heat.set(xlabel=TEMPERATURE, ylabel=r"$\Delta C_V/Nk_B$")
    extra_entropy.set(xlabel=TEMPERATURE, ylabel=r"$\Delta S/Nk_B$")
    log_axis(heat.xaxis)
    titles = ("Heat capacity", "Entropy", "Heat capacity minus the uniform ring's")
    letter(axes.flat, *titles, "Entropy minus the uniform ring's")
    count = f"Mean of {table['realizations'][0]} realizations ± 2 standard errors"
    figure.legend(handles=handles, title=count, loc="outside upper center", ncols=4)
    return figure
