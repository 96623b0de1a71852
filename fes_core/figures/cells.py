"""The fields that the cells were given; or, with no fields, their numbers."""

from matplotlib.figure import Figure

from fes_core.arrays import Columns
from fes_core.figures.drawing import Parameters, Tables, add_title, is_constant, one_sample
from fes_core.figures.labels import sample_title
from fes_core.figures.quantities import converted
from fes_core.figures.space import Curve, Panel, draw_in_space, positions_of
from fes_core.figures.theme import BLACK


def given_fields(cells: Columns, parameters: Parameters) -> Columns:
    """Those that vary, by their labels."""
    cells, labels = converted(cells, parameters)
    return {labels[x]: cells[x] for x in cells if x in labels and not is_constant(cells[x])}


def draw(tables: Tables, parameters: Parameters) -> Figure:
    table = one_sample(tables.get("cells") or tables["geometry"])
    plain = "dos" if "dos" in table else "cell"
    fields = given_fields(table, parameters) or {plain: table[plain]}
    panels = [Panel(label, [Curve("", x, {"color": BLACK})]) for label, x in fields.items()]
    figure = draw_in_space(positions_of(table, tables), panels, fields, parameters)
    sample = sample_title(table, parameters) * ("realization" in table)
    add_title(figure, sample, f"{len(table['cell']):,} cells")
    return figure
