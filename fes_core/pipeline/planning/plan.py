"""A config file as the list of all its jobs. Whatever can be refused is refused here."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs import sizing
from fes_core.inputs.readers.user_files import Parameters, UserFiles
from fes_core.inputs.readers.yaml_file import read_yaml
from fes_core.inputs.resolve import located, resolve_system
from fes_core.inputs.schema.scan import point_name, scan_points
from fes_core.inputs.schema.study import Config, StudyConfig
from fes_core.inputs.schema.values import for_json, validate
from fes_core.paper.inputs import PAPER_INPUTS
from fes_core.pipeline.job import Input, Job
from fes_core.pipeline.planning.study_jobs import Planned, StudyJobs

# figure: the table that calls for it, then the others that it reads
_STANDARD_FIGURES = {
    "thermodynamics": ("ensemble",),
    "profiles": ("profiles", "geometry", "first_cells"),
    "spectra": ("spectra", "first_cells"),
    "validity": ("monte_carlo",),
}
_LONGEST_NAME = 200


@dataclass
class Plan:
    config: Config
    results: Path
    files: UserFiles = field(default_factory=UserFiles)
    studies: dict[str, StudyJobs] = field(default_factory=dict)
    jobs: dict[str, Planned] = field(default_factory=dict)  # by first output

    def add(self, planned: Planned) -> None:
        job = planned.job
        needs = (planned.memory, self.config.memory_limit_gb, f"the {job.stage} stage")
        if job.stage == "spectra":
            sizing.check_memory(*needs, fix="set spectra.cells to a short list or to 'sum'")
        else:
            sizing.check_memory(*needs)
        self.jobs[job.outputs[0]] = planned
        if len(self.jobs) > sizing.MOST_JOBS:
            raise sizing.too_many_jobs(len(self.jobs))


def load_plan(path: Path, overrides: dict[str, Any] | None = None) -> Plan:
    """Input files count from the config's folder, and `results` from the working directory."""
    raw = _merged(read_yaml(path), overrides or {})
    with located(path):
        config = validate(Config, raw)
        plan = Plan(config, Path(os.path.normpath(Path(config.results).expanduser())))
        if blocker := next((p for p in (plan.results, *plan.results.parents) if p.is_file()), None):
            raise InputError(f"results: {blocker} is a file; name a folder")
        for name, study in config.studies.items():
            with located(f"study {name}"):
                (_plan_scan if study.scan else _plan_study)(plan, name, study, path.parent)
        if config.paper:
            _plan_paper(plan)
    return plan


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


def _plan_study(plan: Plan, name: str, study: StudyConfig, folder: Path) -> StudyJobs:
    system = resolve_system(study, folder, plan.files, plan.config.memory_limit_gb)
    jobs = plan.studies[name] = StudyJobs(
        name, study, system, plan.results, plan.config.block_seconds
    )
    for planned in jobs.planned:
        plan.add(planned)
    for figure, tables in _STANDARD_FIGURES.items():
        drawn_by_scan = figure == "thermodynamics" and "/" in name
        if plan.config.standard_figures and tables[0] in jobs.tables and not drawn_by_scan:
            inputs = [jobs.tables[table].as_input(table) for table in tables]
            _plan_figure(plan, name, figure, inputs, _figure_parameters(figure, study))
    return jobs


def _figure_parameters(figure: str, study: StudyConfig) -> Parameters:
    """What a standard figure cannot tell from its tables."""
    filling: Parameters = {"fixed_mu": study.filling.chemical_potential is not None}
    needs: dict[str, Parameters] = {
        "profiles": {"lattice": study.geometry.kind == "lattice"},
        "spectra": {"statistics": study.statistics},
        "thermodynamics": filling,
        "scan": filling | {"keys": list(study.scan or ())},
    }
    return needs.get(figure, {})


def _plan_scan(plan: Plan, name: str, study: StudyConfig, folder: Path) -> None:
    points, inputs = [], []
    for point, varied in scan_points(study):
        if len(label := point_name(point)) > _LONGEST_NAME:
            raise InputError("scan: too many keys for a folder's name; scan fewer at once")
        with located(f"at {label}"):
            jobs = _plan_study(plan, f"{name}/points/{label}", varied, folder)
        points.append(list(map(for_json, point.values())))
        inputs.append(jobs.tables["ensemble"].as_input("point"))
    keys = list(study.scan or ())
    job = Job(
        "scan", name, {"keys": keys, "points": points}, tuple(inputs), (f"{name}/scan.parquet",)
    )
    plan.add(Planned(job, 1.0, sizing.PROCESS_BYTES))
    if plan.config.standard_figures:
        _plan_figure(plan, name, "scan", [job.as_input("scan")], _figure_parameters("scan", study))


def _plan_paper(plan: Plan) -> None:
    for product, roles in PAPER_INPUTS.items():
        inputs = []
        for role in roles:
            name, table = role.split("/")
            if name not in plan.studies or table not in plan.studies[name].tables:
                raise InputError(
                    f"paper: {product} needs the {table} of a study {name!r}; "
                    "restore it, or remove 'paper: true'"
                )
            inputs.append(plan.studies[name].tables[table].as_input(role))
        if product == "claims":
            job = Job(
                "claims", "", {}, tuple(inputs), ("claims.parquet", "claims.md", "claims.html")
            )
            plan.add(Planned(job, 2.0, 2 * sizing.PROCESS_BYTES))
        else:
            _plan_figure(plan, "", product, inputs, {})


def _plan_figure(
    plan: Plan, study: str, figure: str, inputs: list[Input], shown: Parameters
) -> None:
    outputs = tuple(f"{study}/figures/{figure}.{kind}".lstrip("/") for kind in ("png", "pdf"))
    job = Job("figure", study, {"figure": figure} | shown, tuple(inputs), outputs)
    sources = [plan.jobs[source.path] for source in inputs]
    memory = max((source.memory for source in sources), default=0) if study else 0
    plan.add(Planned(job, 4.0, max(memory, 2 * sizing.PROCESS_BYTES)))
