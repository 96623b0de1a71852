"""Realization 0 by the paper's own route, once in each formulation, for one of its claims."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fes_core.arrays import Columns
from fes_core.inputs.schema.section import Count, Positive, key
from fes_core.inputs.schema.units import TEMPERATURE
from fes_core.pipeline.result import Result
from fes_core.pipeline.work import Work

if TYPE_CHECKING:
    from fes_core.pipeline.planning.study import StudyPlan


class Formulations(Result):
    needs_one_band = True
    temperature: Positive = key("k_B T.", of=TEMPERATURE)
    intervals: Count = key("Of the energy grid.")

    def rows(self, work: Work) -> Iterator[Columns]:
        from fes_core.solve.formulations import grid_densities

        (sample,) = work.samples()
        yield grid_densities(sample, self.temperature, self.intervals)


run = Formulations.run


def plan_study(study: "StudyPlan") -> None:
    from fes_core.paper.inputs import PAPER_INPUTS

    if study.plan.config.paper and f"{study.name}/formulations" in PAPER_INPUTS["claims"]:
        asked = Formulations(temperature=1.0, intervals=50)  # the paper's own grid
        study.table("formulations", *study.sampled(range(1), asked), 50 * study.cells, seconds=1.0)
