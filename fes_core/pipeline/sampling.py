"""The samples that a solving stage works on."""

from collections.abc import Iterator

from fes_core.arrays import stack_rows
from fes_core.inputs.assembly.samples import build_medium, truncation_notes
from fes_core.model.samples import Samples
from fes_core.pipeline.reading import geometry_of, windows
from fes_core.pipeline.task import Task


def samples_of(task: Task) -> Iterator[Samples]:
    geometry = geometry_of(task)
    medium = build_medium(task.parameters, geometry, task.files)
    task.notes += truncation_notes(medium.interaction.truncation_error)
    for parts in windows(task, "cells", geometry.count):
        yield medium.samples(stack_rows(parts))
