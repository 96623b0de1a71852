"""The stage that computes the rows of any analysis, for a range of realizations."""

from collections.abc import Iterator
from dataclasses import replace

from fes_core.analyses.analysis import Analysis
from fes_core.analyses.context import AnalysisContext
from fes_core.arrays import Columns, stack_rows
from fes_core.inputs.kinds.interactions import NoInteractionKind
from fes_core.inputs.model_spec import ModelSpec, truncation_notes
from fes_core.pipeline.jobs.reading import setting_of, windows
from fes_core.pipeline.jobs.task import Task


def run(task: Task) -> Iterator[Columns]:
    """Build the model from the job's parameters, and analyse the cells that it reads."""
    spec, setting = ModelSpec.from_json(task.parameters), setting_of(task)
    # If each realization has its own sites, the context builds an interaction for each.
    shared = replace(spec, interaction=NoInteractionKind()) if spec.geometry.is_resampled else spec
    model = shared.build(setting)
    cells = map(stack_rows, windows(task, "cells", setting.geometry.count))
    context = AnalysisContext(spec, setting, model, cells, task.notes, task.findings)
    context.note(truncation_notes(model.interaction.truncation_error))
    return Analysis.from_parameters(task.parameters).all_rows(context)
