"""Quasiparticle spectra."""

from collections.abc import Iterator

from fes_core.arrays import Columns
from fes_core.observables.spectra import spectra
from fes_core.pipeline.stages.sampling import samples_of
from fes_core.pipeline.task import Task


def run(task: Task) -> Iterator[Columns]:
    asked = task.parameters
    for samples in samples_of(task):
        table, notes = spectra(samples, asked["temperatures"], asked["energies"], asked["cells"])
        task.notes += notes
        yield table
