"""Estimates of time and memory, which size blocks, cluster requests and refusals.

No result depends on them. The constants are rounded up from benchmarks/.
"""

from fes_core.arrays import batch_width
from fes_core.errors import InputError
from fes_core.model.coupling import DEFAULT_TRUNCATION, choose_storage
from fes_core.model.flat_band import FlatBand
from fes_core.model.geometry import Geometry
from fes_core.model.interaction import Convolution, Dense
from fes_core.model.shaped_bands import TableBand
from fes_core.pipeline.build.samples import Medium, build_kernel
from fes_core.pipeline.reading.user_files import Parameters, UserFiles

PROCESS_BYTES = 300e6
ROW_BYTES = 400  # one row of a table while it is gathered, written or drawn
BLOCK_ROWS = 1_000_000  # of a disorder or solve block, unless one realization has more
ROW_SECONDS = 1e-6
MOST_ROWS = 2_000_000_000
MOST_JOBS = 20_000
_BYTES_PER_ENTRY = {"dense": 32, "fft": 70, "sparse": 40}


def solver_bytes(cells: int) -> float:
    return PROCESS_BYTES + 450.0 * cells * batch_width(cells)


def system_bytes(system: Parameters, geometry: Geometry, files: UserFiles) -> float:
    """The solver's working arrays and V."""
    section, cells = system["interaction"], geometry.count
    if section["kind"] == "none" or cells == 1:
        return solver_bytes(cells)
    if section["kind"] == "matrix":
        return solver_bytes(cells) + 120.0 * cells**2
    truncation = section.get("truncation", DEFAULT_TRUNCATION)
    storage = choose_storage(geometry, build_kernel(section, files), truncation)
    return solver_bytes(cells) + _BYTES_PER_ENTRY[storage.method] * storage.entries


def check_memory(needed: float, limit_gb: float, what: str) -> None:
    if needed > limit_gb * 1e9:
        raise InputError(
            f"{what} need about {needed / 1e9:,.1f} GB of memory in one job, over the limit of "
            f"{limit_gb:g} GB; make the study smaller, or raise memory_limit_gb"
        )


def too_many_jobs(jobs: int) -> InputError:
    return InputError(
        f"this takes {jobs:,} jobs or more, over the limit of {MOST_JOBS:,}; "
        "raise block_seconds, or make the study smaller"
    )


def state_seconds(medium: Medium, memory: float) -> float:
    """One state of a full batch, on one core."""
    interaction, band = medium.interaction, medium.band
    seconds = 5e-7 * interaction.cells
    if isinstance(interaction, Convolution):
        seconds *= 6 if interaction.periodic else 50
    elif isinstance(interaction, Dense):
        seconds += 1e-8 * interaction.cells**2 * (interaction.cells > 64)
    else:
        seconds += 5e-9 * (memory - solver_bytes(interaction.cells))
    if not isinstance(band, FlatBand):
        seconds += (1e-4 if isinstance(band, TableBand) else 2e-5) * interaction.cells
    known = isinstance(interaction, Convolution) or interaction.cells <= 512 or not interaction.norm
    if not known or interaction.lowest_eigenvalue(True) < -1e-13 * interaction.norm:
        seconds *= 100  # several descents in place of a few Newton steps
    return seconds
