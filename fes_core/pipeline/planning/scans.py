"""The jobs that span the points of a scan, and the figure of a study's distributions."""

import numpy as np

from fes_core.analyses.registry import declared_tables
from fes_core.analyses.table import Table
from fes_core.inputs.figure_parameters import common_parameters
from fes_core.inputs.schema.ranges import expand
from fes_core.inputs.schema.scan import key_labels
from fes_core.inputs.schema.section import as_json
from fes_core.pipeline.planning.jobs import JobList
from fes_core.pipeline.planning.study import StudyPlan

_MOST_POINTS = {"together": 12, "distributions": 6}  # as many as each figure tells apart
_FEWEST_REALIZATIONS = 20  # for a histogram
_FEWEST_TEMPERATURES = 10  # for curves that say more than the scan's own figure


def add_scan_tables(plan: JobList, name: str, points: list[StudyPlan]) -> None:
    """Add the tables that join the points of a study's scan, if it has one, and their figures."""
    config = plan.config.studies[name]
    if not config.scan:
        return
    values = {"points": [list(map(as_json, point.point.values())) for point in points]}
    keys = {"keys": list(config.scan), "key_labels": key_labels(config)} | points[0].units
    for table in points[0].declared:
        if not table.scan:
            continue
        recorded = common_parameters([point.recorded[table.name] for point in points])
        inputs = {"points": [point.tables[table.name] for point in points]}
        output = f"{name}/{table.scan.name}.parquet"
        job = plan.add("scan", name, keys | values | {"shown": recorded}, inputs, [output], 0.3)
        if plan.config.standard_figures:
            common = common_parameters([point.figure_parameters for point in points]) | keys
            plan.add_figure(table.scan.figure, name, {table.scan.name: job}, common | recorded)


def add_overlays(plan: JobList, name: str, points: list[StudyPlan]) -> None:
    """Add the figures that have a curve or a histogram for each point, where they say something."""
    if not plan.config.standard_figures:
        return
    temperatures, declared = len(expand(plan.config.studies[name].temperatures)), declared_tables()
    if len(points) > 1:
        for table in points[0].declared:
            if table.figure and table.figure.overlays_points:
                _add_overlay(plan, points, "together", table, table.figure.file)
        if temperatures >= _FEWEST_TEMPERATURES and temperatures > len(points):
            _add_overlay(plan, points, "together", declared["ensemble"], "thermodynamics")
    is_random = any(point.figure_parameters["random"] for point in points)
    if is_random and min(point.realizations for point in points) >= _FEWEST_REALIZATIONS:
        rows = temperatures * max(point.realizations for point in points)
        totals = declared["thermodynamics"]
        _add_overlay(plan, points, "distributions", totals, "distributions", rows)


def _add_overlay(
    plan: JobList, every: list[StudyPlan], module: str, table: Table, file: str, rows_each: int = 0
) -> None:
    """Add a figure of evenly chosen points. One that is too large is left out, and not refused."""
    study = every[0].name.split("/")[0]
    chosen = np.linspace(0, len(every) - 1, _MOST_POINTS[module]).round().astype(int)
    points = [every[index] for index in np.unique(chosen)]
    parameters = common_parameters([point.figure_parameters for point in points])
    rows = len(points) * (rows_each or points[0].cells)
    fits = plan.figure_memory(rows) <= 1e9 * plan.config.memory_limit_gb
    if not (fits and "dimension" in parameters["cell"]):
        return
    tables, parameters["members"] = {}, []
    for index, point in enumerate(points):
        tables[f"{index}/table"] = point.tables[table.name]
        for companion in table.figure.also_reads if table.figure else ():
            tables[f"{index}/{companion}"] = point.tables[companion]
        values = {key: as_json(x) for key, x in point.point.items()}
        member = {"name": "", "point": values, "shown": point.figure_parameters}
        parameters["members"].append(member | {"table": table.name, "index": list(table.index)})
    config = plan.config.studies[study]
    parameters |= {"keys": list(config.scan or ()), "key_labels": key_labels(config)}
    if points != every:
        parameters["left_out"] = f"{len(points)} of {len(every):,} points"
    plan.add_figure(module, study, tables, parameters, file, rows)
