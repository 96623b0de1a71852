"""Make a file again from its provenance record, and compare it with the original.

The file may come from anyone, so the record is not trusted.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fes_core.errors import FesError, InputError
from fes_core.pipeline.jobs.execute import execute
from fes_core.pipeline.jobs.job import Job
from fes_core.pipeline.provenance.distances import sums_distance, values_distance, without_noise
from fes_core.pipeline.provenance.earlier import upgraded
from fes_core.pipeline.provenance.record import (
    Record,
    jobs_in_order,
    own_entry,
    read_record,
    unpack,
)
from fes_core.pipeline.provenance.summary import printable
from fes_core.pipeline.storage.atomic import atomic
from fes_core.pipeline.storage.table_files import read_columns
from fes_core.readers.user_files import UserFiles, file_references, sha256

ROUNDING = 1e-9
_RELAXATION_TOLERANCE = 1e-6  # the integrator's accuracy; rounding changes its time steps
_MONTE_CARLO = ("monte_carlo", "kinetic_monte_carlo")
_SAFE_OUTPUT = re.compile(r"(\w[\w.=+-]*/)*\w[\w.=+-]*\.(parquet|png|pdf|md|html)", re.ASCII)


def rebuild(file: Path, into: Path, given: list[Path], say: Callable[[str], None]) -> bool:
    """Run all the jobs behind `file` in the folder `into`, and return whether the numbers match.

    `given` lists the data files that were too large to be embedded in the record. `say` is called
    with each line of the report.
    """
    record = read_record(file)
    try:
        return _rebuild(file, record, into, given, lambda line: say(printable(line)))
    except FesError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{file}: its provenance is not valid ({error!r}); ask for the original"
        ) from None


def _rebuild(
    file: Path, record: Record, into: Path, given: list[Path], say: Callable[[str], None]
) -> bool:
    """Run the record's jobs in order, comparing each table with what the record says of it.

    A table must match to rounding, or to the loosest tolerance of its inputs. If the code or a
    package has changed, Monte Carlo results need only agree within their errors.
    """
    entries = dict(jobs_in_order(record))
    jobs = {digest: upgraded(Job.from_json(entry)) for digest, entry in entries.items()}
    for job in jobs.values():
        for output in job.outputs:
            if not job.modules or not _SAFE_OUTPUT.fullmatch(output):
                raise ValueError(f"unsafe path {output}")
            if (into / output).exists():
                raise InputError(f"{into / output} exists already; choose a new folder for --into")
    # Read first: edited values must not pass for the ones that the record describes.
    original = read_columns(file) if file.suffix == ".parquet" else None
    files = _gather_inputs(record, list(jobs.values()), file.parent, given, into)
    changes: dict[str, None] = {}
    distances, noisy, tolerances = {}, set[str](), dict[str, float]()
    for step, (digest, job) in enumerate(jobs.items(), 1):
        inputs = tuple(jobs[source.digest].as_input(source.role) for source in job.inputs)
        jobs[digest] = job = replace(job, inputs=inputs)
        say(f"[{step}/{len(jobs)}] {job.stage}: {job.outputs[0]}")
        execute(job, into, files)
        old, new = entries[digest], own_entry(read_record(into / job.outputs[0]))
        changes |= dict.fromkeys(_changes(old, new))
        tolerance = _RELAXATION_TOLERANCE if job.stage == "relaxation" else ROUNDING
        tolerances[job.outputs[0]] = max([tolerance, *(tolerances.get(x.path, 0) for x in inputs)])
        # Changed Monte Carlo code may draw other numbers from the same seed.
        if (job.stage in _MONTE_CARLO and _changes(old, new)) or noisy & {x.path for x in inputs}:
            noisy.add(job.outputs[0])
        if old["content"] and old["content"]["sha256"] != new["content"]["sha256"]:
            denoised = without_noise if job.outputs[0] in noisy else lambda old, new: new
            sums = denoised(old["content"]["sums"], new["content"]["sums"])
            distance = sums_distance(old["content"], new["content"] | {"sums": sums})
            if original and digest == record["job"]:
                values = denoised(original, read_columns(into / job.outputs[0]))
                distance = max(distance, values_distance(original, values))
            distances[job.outputs[0]] = distance
    for line in changes or ["Code and package versions are the same."]:
        say(line)
    different = [path for path in distances if not distances[path] <= tolerances[path]]
    for path in different:
        say(f"{path}: it differs by {distances[path]:.1e} (relative)")
    if different:
        say("The numbers DIFFER.")
    elif noisy & distances.keys():
        say("The numbers match: those of Monte Carlo within their errors, and others to rounding.")
    elif distances:
        say(f"The numbers match to rounding, within {max(distances.values()):.1e} (relative).")
    else:
        say("The numbers match, bit for bit.")
    outputs = jobs[record["job"]].outputs
    same_format = (name for name in outputs if Path(name).suffix == file.suffix)
    rebuilt = into / next(same_format, outputs[0])
    same = rebuilt.read_bytes() == file.read_bytes()
    say(f"Rebuilt {rebuilt}{', identical in every byte' if same else ''}.")
    return not different


def _gather_inputs(
    record: Record, jobs: list[Job], beside: Path, given: list[Path], into: Path
) -> UserFiles:
    """Return the data files that the jobs read, identified by their hashes.

    A file is taken from `given`, or else unpacked from the record into `into`/inputs. A file that
    is not embedded is looked for in the folder `beside` and in the working folder.
    """
    files = UserFiles()
    for path in given:
        files.register(path)
    used = (file for job in jobs for file in file_references(job.parameters))
    names = {file.sha256: Path(file.name).name for file in used}
    for digest, name in names.items():
        if digest not in record["files"]:
            for candidate in filter(Path.is_file, (beside / name, Path(name))):
                files.register(candidate)
            if digest not in files.paths:
                raise InputError(
                    f"the input file {name!r} with sha256 {digest!r} was too large to travel in "
                    "the record; pass it with --input PATH"
                )
    for digest in names.keys() - files.paths.keys():
        data = unpack(record["files"][digest])
        path = into / "inputs" / sha256(data)[:12] / names[digest]
        with atomic(path) as partial:
            partial.write_bytes(data)
        files.register(path)
    return files


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Return a line for each difference in package versions or code between two job entries."""
    lines = [
        f"{name} differs: {version} then, {new['versions'][name]} now."
        for name, version in old["versions"].items()
        if new["versions"].get(name, version) != version
    ]
    if old["code"] != new["code"]:
        lines.append(
            f"The code of the {old['stage']} stage differs: {old['code']} then, {new['code']} now."
        )
    return lines
