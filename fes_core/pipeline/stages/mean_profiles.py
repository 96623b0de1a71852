"""Profiles of the whole ensemble, in blocks, for their mean."""

from typing import TYPE_CHECKING

from fes_core.pipeline.stages.profiles import run as run

if TYPE_CHECKING:
    from fes_core.pipeline.planning.study import StudyPlan


def plan_study(study: "StudyPlan") -> None:
    from fes_core.observables.profiles import MEAN_PROFILES

    if (asked := study.config.profiles) and asked.average:
        blocks = study.blocks("mean_profiles", {}, asked.temperatures, rows=study.cells)
        study.average("mean_profiles", blocks, MEAN_PROFILES)
        study.figure("mean_profiles", ["mean_profiles", "geometry"], module="profiles")
