"""Make a file again from its provenance record, and report how it compares with the original."""

from collections.abc import Callable
from pathlib import Path

from fes_core.errors import InputError
from fes_core.pipeline.provenance.changes import code_advice, package_advice
from fes_core.pipeline.provenance.pictures import picture_difference
from fes_core.pipeline.provenance.rebuilder import Rebuilder, recorded_jobs, untrusted
from fes_core.pipeline.provenance.record import Record, read_record
from fes_core.pipeline.provenance.summary import printable
from fes_core.pipeline.storage.integrity import damage_in
from fes_core.pipeline.storage.table_files import read_columns


def rebuild(file: Path, into: Path, given: list[Path], say: Callable[[str], None]) -> bool:
    """Run all the jobs behind `file` in the folder `into`, and return whether the result matches.

    `given` lists the data files that were too large to be embedded in the record. `say` is called
    with each line of the report.
    """
    record = read_record(file)
    with untrusted(file):
        return _rebuild(file, record, Rebuilder(into, given), lambda line: say(printable(line)))


def _rebuild(file: Path, record: Record, rebuilder: Rebuilder, say: Callable[[str], None]) -> bool:
    jobs = recorded_jobs(record)
    for path in (rebuilder.into / output for job in jobs.values() for output in job.outputs):
        if path.exists():
            raise InputError(f"{path} exists already; choose a new folder for --into")
    outputs = jobs[record["job"]].outputs
    # Read first: edited values must not pass for the ones that the record describes.
    original = read_columns(file) if file.suffix == ".parquet" else None
    rebuilder.run(record, file.parent, say)
    if original:
        rebuilder.compare_values(outputs[0], original)
    for line in rebuilder.changes or ["Code and package versions are the same."]:
        say(line)
    if any(job.code != record["jobs"][digest]["code"] for digest, job in jobs.items()):
        say(code_advice(record))
    for line in package_advice(record):
        say(line)
    numbers_match = _report_numbers(rebuilder, say)
    twins = [rebuilder.into / name for name in outputs if Path(name).suffix == file.suffix.lower()]
    is_genuine = bool(original) or not twins or _report_picture(file, twins[0], say)
    rebuilt = twins[0] if twins else rebuilder.into / outputs[0]
    same = rebuilt.read_bytes() == file.read_bytes()
    say(f"Rebuilt {rebuilt}{', identical in every byte' if same else ''}.")
    return numbers_match and is_genuine


def _report_numbers(rebuilder: Rebuilder, say: Callable[[str], None]) -> bool:
    """Give the verdict on all tables of the chain, and return whether they match."""
    distances = rebuilder.distances
    different = [table for table in distances if rebuilder.difference(table)]
    for table in different:
        say(f"{table}: {rebuilder.difference(table)}")
    if different:
        say("The numbers DIFFER.")
    elif any(rebuilder.noisy[table] for table in distances):
        say("The numbers match: those of Monte Carlo within their errors, and others to rounding.")
    elif distances:
        say(f"The numbers match to rounding, within {max(distances.values()):.1e} (relative).")
    else:
        say("The numbers match, bit for bit.")
    return not different


def _report_picture(file: Path, rebuilt: Path, say: Callable[[str], None]) -> bool:
    """Give the verdict on a figure or page, and return False if it differs and was altered."""
    noun = "picture" if rebuilt.suffix in (".png", ".pdf") else "page"
    if not (difference := picture_difference(file, rebuilt)):
        say(f"The {noun} is the same.")
        return True
    if damage := damage_in(file):
        say(f"The {noun} DIFFERS from the rebuilt one ({difference}).")
        say(f"{file} was edited or damaged after it was written: {damage}.")
    else:
        say(f"The {noun} differs from the rebuilt one ({difference}).")
        say("Other code, packages or fonts can cause that; compare the two by eye.")
    return not damage
