"""Find the results in a folder, tell them from a user's own files, and check each one."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from fes_core.analyses.registry import declared_tables
from fes_core.errors import InputError
from fes_core.pipeline.provenance.rebuilder import untrusted
from fes_core.pipeline.provenance.record import DamagedFile, NewerFormat, own_entry, read_record
from fes_core.pipeline.storage.integrity import damage_in, hashes_read, is_broken

_SUFFIXES = (".parquet", ".png", ".pdf", ".md", ".html")


@dataclass
class StoredResult:
    """What a file's record says of the job that wrote it."""

    outputs: list[str]  # relative to the results folder, as are the inputs
    inputs: dict[str, str]  # the content hash with which each was read
    content: str  # the hash of its table
    jobs: int  # in its chain, which is more than in that of any input
    root: Path | None  # the results folder, unless the file was moved
    is_hashed: bool  # figures and pages of release 0.1.0 are not

    @classmethod
    def of(cls, path: Path) -> "StoredResult":
        """Read the record of the file at an absolute path."""
        record = read_record(path)
        with untrusted(path):
            entry = own_entry(record)
            outputs = list(entry["outputs"])
            places = (PurePosixPath(output).parts for output in outputs)
            roots = (path.parents[len(x) - 1] for x in places if path.parts[-len(x) :] == x)
            content = entry["content"].get("sha256", "")
            is_hashed = path.suffix == ".parquet" or "documents" in entry
            inputs, jobs = hashes_read(record), len(record["jobs"])
            return cls(outputs, inputs, content, jobs, next(roots, None), is_hashed)

    def paths(self, names: Iterable[str]) -> list[Path]:
        """Return the paths of its inputs or outputs, or none if the file was moved."""
        return [self.root / name for name in names] if self.root else []


def is_block(path: Path) -> bool:
    """Return whether this is one of the pieces that are kept only for reruns."""
    return path.parent.name == "blocks" and path.suffix == ".parquet"


@dataclass
class Survey:
    """The results under a folder, by their absolute paths, and what is wrong with them."""

    results: dict[Path, StoredResult] = field(default_factory=dict)  # each after its inputs
    faults: dict[Path, tuple[str, str]] = field(default_factory=dict)  # a verdict and its reason
    in_use: set[Path] = field(default_factory=set)  # all but the blocks of earlier parameters
    deleted_blocks: set[Path] = field(default_factory=set)
    unread: list[OSError] = field(default_factory=list)  # one for each folder that is closed to us


def survey(place: Path) -> Survey:
    """Check the results in the folder at this absolute path, or one file, and their inputs."""
    found = Survey()
    records = _read_with_inputs(list(_candidates(place, found)) if place.is_dir() else [place])
    readable = {path: result for path, result in records.items() if result}
    with_tables = {result.root for path, result in readable.items() if path.suffix == ".parquet"}
    for result in readable.values():
        if result.root not in with_tables:  # as for a copy in a manuscript's figures/
            result.root = None
    named = {path for x in readable.values() for path in x.paths([*x.inputs, *x.outputs])}
    folders = {path.parent for path in named} | {x.parent.parent for x in named if is_block(x)}
    table_names = {*declared_tables(), "claims"}

    for path, stored in sorted(records.items(), key=lambda x: (x[1].jobs if x[1] else 0, x[0])):
        is_table = path.suffix == ".parquet" and (is_block(path) or path.stem in table_names)
        is_in_our_place = path in named or (is_table and path.parent in folders)
        if not stored:
            has_our_name = is_table or (path.suffix != ".parquet" and path.parent.name == "figures")
            if is_in_our_place or path == place or (has_our_name and _is_unreadable(path)):
                found.faults[path] = "damaged", damage_in(path) or "its provenance is not valid"
        elif is_in_our_place and not stored.root:
            found.faults[path] = "damaged", f"it is a copy of {stored.outputs[0]}"
        # Under another name, it is the user's own file, which has inherited a record.
        elif path == place or path.name in (Path(name).name for name in stored.outputs):
            found.results[path] = stored
            if damage := damage_in(path):
                found.faults[path] = "damaged", damage
    _check_inputs(found)
    return found


def _candidates(top: Path, found: Survey) -> Iterator[Path]:
    """Yield the files that could be results. A study's folder may be a link to another disk."""
    visited = [top.resolve()]

    def is_new(folder: Path) -> bool:
        if not folder.is_symlink():
            return True
        real = folder.resolve()
        if any(real.is_relative_to(other) or other.is_relative_to(real) for other in visited):
            return False
        visited.append(real)
        return True

    for parent, folders, names in os.walk(top, onerror=found.unread.append, followlinks=True):
        folders[:] = [name for name in folders if name[0] != "." and is_new(Path(parent, name))]
        yield from (Path(parent, x) for x in names if x[0] != "." and x.endswith(_SUFFIXES))


def _read_with_inputs(waiting: list[Path]) -> dict[Path, StoredResult | None]:
    """Read the records of these files and of all their inputs. A file without one gives None."""
    records: dict[Path, StoredResult | None] = {}
    while waiting:
        if (path := waiting.pop()) in records:
            continue
        try:
            records[path] = result = StoredResult.of(path)
        except NewerFormat:
            raise
        except InputError:
            records[path] = None
        else:
            waiting += filter(Path.exists, result.paths(result.inputs))
    return records


def _is_unreadable(path: Path) -> bool:
    """Return whether a file is broken, as opposed to being a sound file without a record."""
    try:
        read_record(path)
    except DamagedFile:
        return True
    except InputError:
        return not path.is_file() or is_broken(path.read_bytes(), path.suffix)
    return False


def _check_inputs(found: Survey) -> None:
    """Add the results whose inputs have changed, and the tables that are missing."""
    for path, result in reversed(found.results.items()):
        if not is_block(path) or path in found.in_use:
            found.in_use |= {path, *result.paths(result.inputs)}
    for path, result in found.results.items():
        if path not in found.in_use or not result.root:
            continue
        for name, content in result.inputs.items():
            source = result.root / name
            verdict = found.faults.get(source, [""])[0]
            if not source.exists() and is_block(source):
                found.deleted_blocks.add(source)
            elif not source.exists():
                found.faults.setdefault(
                    source, ("missing", f"{result.outputs[0]} was made from it")
                )
            elif verdict == "stale":
                found.faults.setdefault(path, ("stale", f"it was made from {name}, which is stale"))
            elif not verdict and found.results[source].content != content:
                found.faults.setdefault(path, ("stale", f"{name} has changed since it was read"))
