"""Check a results folder without changing it, and report what is damaged or stale."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from fes_core.errors import InputError, SolveError, prefix_errors
from fes_core.pipeline.provenance.pictures import picture_difference
from fes_core.pipeline.provenance.rebuilder import Rebuilder, untrusted
from fes_core.pipeline.provenance.record import read_record
from fes_core.pipeline.provenance.summary import printable
from fes_core.pipeline.provenance.survey import Survey, is_block, survey
from fes_core.pipeline.storage.table_files import read_columns


def verify(place: Path, recompute: bool, given: list[Path], say: Callable[[str], None]) -> bool:
    """Check each result against its record, and each record against its inputs.

    `place` is a results folder, a part of one, or one file. With `recompute`, the sound results are
    also made again in a temporary folder; `given` then lists the data files that were too large to
    be embedded. `say` is called with each line of the report. Return whether all is sound.
    """
    if not place.exists():
        raise InputError(f"{place}: there is no such folder; give the results folder of a run")
    absolute = Path(os.path.abspath(place))  # noqa: PTH100, since links must not be resolved
    found = survey(absolute)
    if not found.results and not found.faults:
        raise InputError(f"{place}: there are no results here; give the results folder of a run")

    def report(label: str, path: Path, text: str) -> None:
        shown = os.path.normpath(place / os.path.relpath(path, absolute))
        say(printable(f"{label}: {shown}{text and ': '}{text}"))

    if recompute:
        with tempfile.TemporaryDirectory(prefix="fes-verify-") as folder:
            rebuilder = Rebuilder(Path(folder), given)
            _recompute(found, rebuilder, report)
        for line in rebuilder.changes:
            say(printable(line))
    for path, (verdict, reason) in sorted(found.faults.items()):
        report(verdict, path, reason)
    for note in _unchecked(found):
        say(printable(f"note: {note}"))
    say(_summary(found, recompute))
    return not found.faults


def _recompute(
    found: Survey, rebuilder: Rebuilder, report: Callable[[str, Path, str], None]
) -> None:
    """Make each sound result again, and add a fault for each table that does not match."""
    for path, result in found.results.items():
        if path in found.faults or (is_block(path) and path not in found.in_use):
            continue
        if not is_block(path):
            report("recomputing", path, "")
        try:
            with untrusted(path), prefix_errors(path):
                beside = (result.root or path).parent
                rebuilder.run(read_record(path), beside, say=lambda line: None)
        except SolveError as error:
            found.faults[path] = "differs", f"it cannot be solved again ({error})"
            continue
        if path.suffix == ".parquet":
            rebuilder.compare_values(result.outputs[0], read_columns(path))
            if difference := rebuilder.difference(result.outputs[0]):
                found.faults[path] = "differs", f"{difference} from the recomputed table"
            continue
        for twin in (rebuilder.into / name for name in result.outputs):
            if twin.suffix == path.suffix and (difference := picture_difference(path, twin)):
                report("note", path, f"it is drawn differently here ({difference})")


def _unchecked(found: Survey) -> list[str]:
    """Return a note on each thing that could not be checked."""
    results = found.results.values()
    counts = {
        "figures and pages of an earlier release, whose content has no hash to check": sum(
            not result.is_hashed for result in results
        ),
        "moved or copied files, whose inputs cannot be found": sum(not x.root for x in results),
        "deleted blocks, with which their tables cannot be compared": len(found.deleted_blocks),
    }
    closed = [f"{error.filename} cannot be read ({error.strerror})" for error in found.unread]
    return closed + [f"{what}: {count:,}" for what, count in counts.items() if count]


def _summary(found: Survey, recompute: bool) -> str:
    """Return the report's last line."""
    count = len(found.results.keys() | found.faults.keys())
    files = f"{count:,} file" if count == 1 else f"{count:,} files"
    if not found.faults:
        ending = ", and the recomputed numbers match" if recompute else ""
        return f"Verified {files}: all are sound{ending}."
    return f"FAILED: {len(found.faults):,} of {files}. Delete those, and run their config again."
