"""A system's config, checked against its files and its size before anything is solved."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fes_core.arrays import BATCHED_CELLS
from fes_core.errors import InputError
from fes_core.inputs.assembly.fields import cells_table, is_random
from fes_core.inputs.assembly.geometry import build_geometry, declared_cells
from fes_core.inputs.assembly.samples import build_medium, truncation_notes
from fes_core.inputs.readers.user_files import Parameters, UserFiles
from fes_core.inputs.schema.checks import check_system
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.sizing import (
    FieldCost,
    check_memory,
    solver_bytes,
    state_seconds,
    storage_of,
)
from fes_core.model.geometry import Geometry


@dataclass(frozen=True)
class ResolvedSystem:
    parameters: Parameters  # with every default, and files by content
    geometry: Geometry
    memory: float  # bytes to solve one batch
    field_cost: FieldCost
    state_seconds: float
    particles: float  # roughly, for estimates of time
    notes: list[str]  # reservations, for `fes check` and for the run
    readings: list[str]  # what was understood of the files and the filling, for `fes check`
    units: Parameters  # of the results; empty for a study without units

    @property
    def fields(self) -> Parameters:
        """All that the cells of a realization depend on, beside the geometry."""
        fields = {name: self.parameters[name] for name in ("dos", "potential")}
        return fields | ({"seed": self.parameters["ensemble"]["seed"]} if is_random(fields) else {})

    @property
    def medium(self) -> Parameters:
        """All that a solve depends on, beside the cells."""
        names = ("geometry", "interaction", "band", "statistics", "filling")
        return {name: self.parameters[name] for name in names}


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put `where` in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def resolve_system(
    config: SystemConfig, folder: Path, files: UserFiles, memory_limit_gb: float
) -> ResolvedSystem:
    """File names count from `folder`."""
    system = config.model_dump(include=set(SystemConfig.model_fields), exclude_none=True)
    check_system(system)
    for key, section in system.items():
        if isinstance(section, dict) and "file" in section:
            with located(f"{key}.file"):
                section["file"] = files.register(folder / Path(section["file"]).expanduser())
    if cells := declared_cells(system["geometry"]):
        check_memory(solver_bytes(cells), memory_limit_gb, f"{cells:,} cells")
    geometry = build_geometry(system["geometry"], files)
    storage = storage_of(system, geometry, files)
    memory = solver_bytes(geometry.count, storage)
    check_memory(memory, memory_limit_gb, f"{geometry.count:,} cells with this interaction")

    # A trial build finds what is wrong in the files. It leaves out what is slow to make.
    trial, quick = (
        dict(system),
        storage.method in ("fft", "none") or geometry.count <= BATCHED_CELLS,
    )
    if not quick and storage.method != "matrix":
        trial["interaction"] = {"kind": "none"}
    field_cost = FieldCost()
    for name in ("dos", "potential"):
        if length := system[name].get("correlation_length"):
            with located(name):
                field_cost = field_cost.with_field(geometry, length)
            trial[name] = system[name] | {"correlation_length": 0}
    medium = build_medium(trial, geometry, files)
    first = cells_table(trial, geometry, config.ensemble.seed, range(1), files)
    with located("filling"):
        # Without its correlations this is not realization 0, and must not be refused for it.
        particles = medium.samples(first).particles() if trial["dos"] == system["dos"] else None
    typical = float(first["dos"].sum() if particles is None else particles[0])
    semidefinite = quick and medium.interaction.is_semidefinite(conserving=True)
    seconds = state_seconds(system, geometry.count, storage, semidefinite)
    notes = truncation_notes(storage.truncation_error)
    return ResolvedSystem(system, geometry, memory, field_cost, seconds, typical, notes, [], {})
