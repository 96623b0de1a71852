"""Run the jobs of provenance records again, and measure how far their tables are from the old ones.

A record may come from anyone, so it is not trusted.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fes_core.arrays import Columns
from fes_core.errors import FesError, InputError
from fes_core.pipeline.jobs.execute import execute
from fes_core.pipeline.jobs.job import Job
from fes_core.pipeline.provenance.changes import changes
from fes_core.pipeline.provenance.distances import sums_distance, values_distance, without_noise
from fes_core.pipeline.provenance.earlier import upgraded
from fes_core.pipeline.provenance.record import (
    Record,
    jobs_in_order,
    own_entry,
    read_record,
    unpack,
)
from fes_core.pipeline.storage.atomic import atomic
from fes_core.pipeline.storage.table_files import read_columns
from fes_core.readers.user_files import UserFiles, file_references, sha256

ROUNDING = 1e-9
_RELAXATION_TOLERANCE = 1e-6  # the integrator's accuracy; rounding changes its time steps
_MONTE_CARLO = ("monte_carlo", "kinetic_monte_carlo")
_SAFE_OUTPUT = re.compile(r"(\w[\w.=+-]*/)*\w[\w.=+-]*\.(parquet|png|pdf|md|html)", re.ASCII)


@contextmanager
def untrusted(file: Path) -> Iterator[None]:
    """Turn the errors that a malformed record causes into one that names its file."""
    try:
        yield
    except FesError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{file}: its provenance is not valid ({error!r}); ask for the original"
        ) from None


def recorded_jobs(record: Record) -> dict[str, Job]:
    """Return a record's jobs for this release, in order, by the digests that they had."""
    jobs: dict[str, Job] = {}
    for digest, entry in jobs_in_order(record):
        job = upgraded(Job.from_json(entry))
        for output in job.outputs:
            if not job.modules or not _SAFE_OUTPUT.fullmatch(output):
                raise ValueError(f"unsafe path {output}")
        inputs = tuple(jobs[source.digest].as_input(source.role) for source in job.inputs)
        jobs[digest] = replace(job, inputs=inputs)
    return jobs


class Rebuilder:
    """A rebuilder runs recorded jobs in the folder `into`, once each, and compares their tables.

    A table must match to rounding, or to the loosest tolerance of its inputs. If the code or a
    package has changed, Monte Carlo results need only agree within their errors. Tables are named
    by their paths within `into`.
    """

    def __init__(self, into: Path, given: list[Path]) -> None:
        """`given` lists the data files that were too large to be embedded in the records."""
        self.into, self._files = into, UserFiles()
        for path in given:
            self._files.register(path)
        self.changes: dict[str, None] = {}  # of code and packages, a line each
        self.distances: dict[str, float] = {}  # of the tables that are not the same bit for bit
        self.noisy: dict[str, bool] = {}  # whether a table may hold other random numbers
        self._tolerances: dict[str, float] = {}
        self._made: dict[str, str] = {}  # the recorded digest of the job that wrote each path

    def run(self, record: Record, beside: Path, say: Callable[[str], None]) -> None:
        """Run those of a record's jobs that have not run yet. Data files may lie in `beside`."""
        jobs = recorded_jobs(record)
        self._gather_files(record, list(jobs.values()), beside)
        for step, (digest, job) in enumerate(jobs.items(), 1):
            if self._made.get(job.outputs[0]) != digest:
                say(f"[{step}/{len(jobs)}] {job.stage}: {job.outputs[0]}")
                execute(job, self.into, self._files)
                self._made[job.outputs[0]] = digest
                self._compare_sums(job, record["jobs"][digest])

    def compare_values(self, table: str, original: Columns) -> None:
        """Compare a rebuilt table with the original value by value, which a record cannot do."""
        if table in self.distances:
            rebuilt = read_columns(self.into / table)
            values = without_noise(original, rebuilt) if self.noisy[table] else rebuilt
            self.distances[table] = max(self.distances[table], values_distance(original, values))

    def difference(self, table: str) -> str:
        """Return by how much a table differs, or "" if it matches."""
        distance = self.distances.get(table, 0.0)
        is_close = distance <= self._tolerances[table]
        return "" if is_close else f"it differs by {distance:.1e} (relative)"

    def _compare_sums(self, job: Job, entry: dict[str, Any]) -> None:
        """Compare the table that a job has just written with what its old entry says of it."""
        table, inputs = job.outputs[0], [source.path for source in job.inputs]
        changed = changes(entry, job.code)
        self.changes |= dict.fromkeys(changed)
        tolerance = _RELAXATION_TOLERANCE if job.stage == "relaxation" else ROUNDING
        self._tolerances[table] = max([tolerance, *(self._tolerances[path] for path in inputs)])
        # Changed Monte Carlo code may draw other numbers from the same seed.
        is_redrawn = job.stage in _MONTE_CARLO and bool(changed)
        self.noisy[table] = is_redrawn or any(self.noisy[path] for path in inputs)
        old, new = entry["content"], own_entry(read_record(self.into / table))["content"]
        self.distances.pop(table, None)
        if old and old["sha256"] != new["sha256"]:
            sums = without_noise(old["sums"], new["sums"]) if self.noisy[table] else new["sums"]
            self.distances[table] = sums_distance(old, new | {"sums": sums})

    def _gather_files(self, record: Record, jobs: list[Job], beside: Path) -> None:
        """Find the data files that the jobs read, by their hashes.

        A file that was not given is unpacked from the record into `into`/inputs. If it is not
        embedded, it is looked for in the folder `beside` and in the working folder.
        """
        files = self._files
        used = (file for job in jobs for file in file_references(job.parameters))
        names = {file.sha256: Path(file.name).name for file in used}
        for digest, name in names.items():
            if digest not in record["files"] and digest not in files.paths:
                for candidate in filter(Path.is_file, (beside / name, Path(name))):
                    files.register(candidate)
                if digest not in files.paths:
                    raise InputError(
                        f"the input file {name!r} with sha256 {digest!r} was too large to travel "
                        "in the record; pass it with --input PATH"
                    )
        for digest in names.keys() - files.paths.keys():
            data = unpack(record["files"][digest])
            path = self.into / "inputs" / sha256(data)[:12] / names[digest]
            with atomic(path) as partial:
                partial.write_bytes(data)
            files.register(path)
