"""The means of a scan's points in one table, with a column for each key; and its figures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fes_core.arrays import Columns, stack_rows
from fes_core.pipeline.jobs.task import Task

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan

# A table of each point; the scan's table that joins them, and its figure.
_JOINED = (
    ("ensemble", "scan", "scan"),
    ("mean_electrodes", "scan_electrodes", "electrodes"),
    ("mean_conductivity", "scan_conductivity", "conductivity"),
)


def joined(points: Sequence[Mapping[str, Any]], tables: Sequence[Columns]) -> Columns:
    """A column that some points lack, as fermions do a condensate, is NaN there."""
    names = dict.fromkeys(name for table in sorted(tables, key=len, reverse=True) for name in table)
    parts = []
    for point, table in zip(points, tables, strict=True):
        rows = len(next(iter(table.values())))
        scanned = {key: np.full(rows, float(value)) for key, value in point.items()}
        parts.append(scanned | {name: table.get(name, np.full(rows, np.nan)) for name in names})
    return stack_rows(parts)


def run(task: Task) -> Iterator[Columns]:
    keys = task.parameters["keys"]
    points = [dict(zip(keys, values, strict=True)) for values in task.parameters["points"]]
    yield joined(points, [task.read(source) for source in task.inputs("points")])


def plan_config(plan: "Plan") -> None:
    from fes_core.inputs.figure_parameters import in_common
    from fes_core.inputs.schema.scan import key_labels
    from fes_core.inputs.schema.section import as_json

    for name, config in plan.config.studies.items():
        if not config.scan:
            continue
        points = plan.points(name)
        values = {"points": [list(map(as_json, study.point.values())) for study in points]}
        keys = {"keys": list(config.scan), "key_labels": key_labels(config)} | points[0].units
        for source, table, figure in (x for x in _JOINED if x[0] in points[0].tables):
            recorded = keys | in_common([study.recorded.get(source, {}) for study in points])
            means = {"points": [study.tables[source] for study in points]}
            job = plan.add("scan", name, recorded | values, means, [f"{name}/{table}.parquet"], 0.3)
            if plan.config.standard_figures:
                shown = in_common([study.shown for study in points]) | recorded
                plan.figure(figure, name, {table: job}, shown)
