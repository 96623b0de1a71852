"""Figures that draw a scan's points over each other, and the distributions of a study's totals."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan

_MOST_POINTS = {"together": 12, "distributions": 6}  # as many as each figure tells apart
_FEWEST_REALIZATIONS = 20  # for a histogram
_FEWEST_TEMPERATURES = 10  # for curves that say more than the scan's own figure


def plan_config(plan: "Plan") -> None:
    from fes_core.inputs.schema.ranges import expand

    for name, config in plan.config.studies.items() if plan.config.standard_figures else ():
        points, temperatures = plan.points(name), len(expand(config.temperatures))
        if len(points) > 1:
            for table in ("profiles", "mean_profiles", "level_density"):
                _plan_figure(plan, name, "together", table, table)
            if temperatures >= _FEWEST_TEMPERATURES and temperatures > len(points):
                _plan_figure(plan, name, "together", "ensemble", "thermodynamics")
        is_random = any(study.shown["random"] for study in points)
        if is_random and min(study.realizations for study in points) >= _FEWEST_REALIZATIONS:
            rows = temperatures * max(study.realizations for study in points)
            _plan_figure(plan, name, "distributions", "thermodynamics", "distributions", rows)


def _plan_figure(
    plan: "Plan", study: str, module: str, table: str, name: str, rows_each: int = 0
) -> None:
    """Of evenly chosen points. A figure is never the reason to refuse a study."""
    import numpy as np

    from fes_core.inputs.figure_parameters import in_common
    from fes_core.inputs.schema.scan import key_labels
    from fes_core.inputs.schema.section import as_json

    every, config = plan.points(study), plan.config.studies[study]
    chosen = np.linspace(0, len(every) - 1, _MOST_POINTS[module]).round().astype(int)
    points = [every[index] for index in np.unique(chosen)]
    shown = in_common([point.shown for point in points])
    rows = len(points) * (rows_each or points[0].cells)
    fits = plan.figure_memory(rows) <= 1e9 * plan.config.memory_limit_gb
    if not (table in points[0].tables and "dimension" in shown["cell"] and fits):
        return
    roles = {"table": table}
    roles |= {"geometry": "geometry", "first_cells": "first_cells"} if "profiles" in table else {}
    tables = {
        f"{index}/{role}": point.tables[source]
        for index, point in enumerate(points)
        for role, source in roles.items()
    }
    shown["members"] = [
        {"name": "", "point": {key: as_json(x) for key, x in one.point.items()}, "shown": one.shown}
        for one in points
    ]
    shown |= {"keys": list(config.scan or ()), "key_labels": key_labels(config)}
    shown |= {"left_out": f"{len(points)} of {len(every):,} points"} if points != every else {}
    plan.figure(module, study, tables, shown, name, rows)
