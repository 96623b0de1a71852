"""The ensembles of a scan's points, in one table with a column for each scanned key."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fes_core.arrays import Columns, stack_rows
from fes_core.pipeline.task import Task

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan


def run(task: Task) -> Iterator[Columns]:
    keys, parts = task.parameters["keys"], []
    for values, source in zip(task.parameters["points"], task.inputs("points"), strict=True):
        ensemble = task.read(source)
        rows = len(ensemble["temperature"])
        scanned = {
            key: np.full(rows, float(value)) for key, value in zip(keys, values, strict=True)
        }
        parts.append(scanned | ensemble)
    names = dict.fromkeys(name for part in parts for name in part)  # only bosons condense
    absent = [dict.fromkeys(names, part["temperature"] * np.nan) for part in parts]
    yield stack_rows([blank | part for blank, part in zip(absent, parts, strict=True)])


def plan_config(plan: "Plan") -> None:
    from fes_core.inputs.laws import band_parameters
    from fes_core.inputs.scan import key_labels
    from fes_core.inputs.section import as_json

    for name, config in plan.config.studies.items():
        if config.scan:
            points = [study for study in plan.studies.values() if study.name.split("/")[0] == name]
            values = [list(map(as_json, study.point.values())) for study in points]
            keys: dict[str, Any] = {"keys": list(config.scan)}
            units = points[0].units
            keys |= {"key_labels": key_labels(config)} if units else {}
            ensembles = {"points": [study.tables["ensemble"] for study in points]}
            outputs = [f"{name}/scan.parquet"]
            shown = keys | units | band_parameters([study.shown for study in points])
            job = plan.add("scan", name, shown | {"points": values}, ensembles, outputs, 0.1)
            if plan.config.standard_figures:
                fixed_mu = {"fixed_mu": points[0].shown["fixed_mu"]}
                plan.figure("scan", name, {"scan": job}, shown | fixed_mu)
            if config.electrodes:
                _plan_electrodes(plan, name, keys | units, values, points)
            if config.conductivity:
                _plan_conductivity(plan, name, keys | units, values, points)


def _plan_electrodes(
    plan: "Plan", name: str, keys: dict[str, Any], values: list[Any], points: list[Any]
) -> None:
    from fes_core.inputs.laws import in_common

    means = {"points": [study.tables["mean_electrodes"] for study in points]}
    shown = keys | {"areas": in_common([study.recorded["electrodes"]["areas"] for study in points])}
    outputs = [f"{name}/scan_electrodes.parquet"]
    job = plan.add("scan", name, shown | {"points": values}, means, outputs, 0.1)
    if plan.config.standard_figures:
        plan.figure("electrodes", name, {"scan_electrodes": job}, shown)


def _plan_conductivity(
    plan: "Plan", name: str, keys: dict[str, Any], values: list[Any], points: list[Any]
) -> None:
    from fes_core.inputs.laws import in_common
    from fes_core.pipeline.stages.conductivity import Conductivity

    means = {"points": [study.tables["mean_conductivity"] for study in points]}
    outputs = [f"{name}/scan_conductivity.parquet"]
    job = plan.add("scan", name, keys | {"points": values}, means, outputs, 0.5)
    if plan.config.standard_figures:
        shared = in_common([study.asked(Conductivity).shown(study.system) for study in points])
        plan.figure("conductivity", name, {"scan_conductivity": job}, keys | shared)
