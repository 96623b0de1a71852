"""Turning a config into the list of all its jobs. Whatever can be refused is refused here."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fes_core.errors import InputError, prefix_errors
from fes_core.inputs.checks.filling import emptiness_notes
from fes_core.inputs.checks.scans import scan_notes
from fes_core.inputs.resolve import resolve_system
from fes_core.inputs.schema.ranges import expand
from fes_core.inputs.schema.scan import point_name, scan_points
from fes_core.inputs.schema.study import StudyConfig
from fes_core.pipeline.planning.comparisons import add_comparison
from fes_core.pipeline.planning.config import checked_config, merged
from fes_core.pipeline.planning.jobs import JobList
from fes_core.pipeline.planning.paper import add_paper
from fes_core.pipeline.planning.scans import add_overlays, add_scan_tables
from fes_core.pipeline.planning.study import StudyPlan
from fes_core.readers.user_files import UserFiles
from fes_core.readers.yaml_file import read_yaml

_LONGEST_NAME = 200


@dataclass
class Plan(JobList):
    """All the jobs of a config, with its studies and the data files that they read."""

    folder: Path = Path()  # data files are relative to it
    files: UserFiles = field(default_factory=UserFiles)
    studies: dict[str, StudyPlan] = field(default_factory=dict)  # a scan has one for each point

    def points(self, name: str) -> list[StudyPlan]:
        """Return the points of a study's scan, or the study alone if it has no scan."""
        return [study for study in self.studies.values() if study.name.split("/")[0] == name]


def load_plan(path: Path, overrides: dict[str, Any] | None = None) -> Plan:
    """Plan the config in a file, with any keys overridden."""
    raw = merged(read_yaml(path), overrides or {})
    with prefix_errors(path):
        return make_plan(raw, path.parent)


def make_plan(raw: Any, folder: Path) -> Plan:
    """Plan a config whose data files are in `folder`. `results` is relative to the working one."""
    config = checked_config(raw)
    plan = Plan(config, Path(os.path.normpath(Path(config.results).expanduser())), folder=folder)
    if blocker := next((p for p in (plan.results, *plan.results.parents) if p.is_file()), None):
        raise InputError(f"results: {blocker} is a file; name a folder")
    for name, study in config.studies.items():
        with prefix_errors(f"study {name}"):
            if not study.scan:
                _add_study(plan, name, study, {})
            for point, varied in scan_points(study) if study.scan else ():
                if len(label := point_name(point)) > _LONGEST_NAME:
                    raise InputError("scan: too many keys for a folder's name; scan fewer at once")
                with prefix_errors(f"at {label}"):
                    _add_study(plan, f"{name}/points/{label}", varied, point)
            if study.scan:
                points = [(x.point, x.system) for x in plan.points(name)]
                points[0][1].notes.extend(scan_notes(points))
    for name in config.studies:
        add_scan_tables(plan, name, plan.points(name))
        add_overlays(plan, name, plan.points(name))
    for name, studies in (config.compare or {}).items():
        add_comparison(plan, name, studies, plan.points)
    if config.paper:
        add_paper(plan, plan.studies)
    return plan


def _add_study(plan: Plan, name: str, config: StudyConfig, point: dict[str, float]) -> None:
    system = resolve_system(config, plan.folder, plan.files, plan.config.memory_limit_gb)
    system = replace(system, model=None)  # a scan would hold a V for each point
    system.notes.extend(emptiness_notes(system.depth, expand(config.temperatures)))
    plan.studies[name] = StudyPlan(plan, name, config, system, point)
