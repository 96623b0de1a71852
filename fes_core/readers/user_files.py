"""Keep track of the data files that a config names.

Job parameters refer to a file by the hash of its content, so moving it makes no result stale.
"""

import copy
import hashlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from fes_core.errors import InputError
from fes_core.readers.contents import DATA_MEGABYTES, decompress, read_within
from fes_core.readers.reading import Data, Reading

T = TypeVar("T")


@dataclass(frozen=True)
class File:
    """This is a reference to a data file. `UserFiles.register` fills in the hash."""

    name: str  # the path as the user wrote it; after registration, only the file's name
    sha256: str = ""


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_references(parameters: dict[str, Any] | Sequence[Any]) -> Iterator[File]:
    """Yield every file that a job's parameters refer to, at any depth."""
    if isinstance(parameters, dict):
        if isinstance(reference := parameters.get("file"), dict) and "sha256" in reference:
            yield File(**reference)
        parameters = list(parameters.values())
    for part in parameters:
        if isinstance(part, dict | list | tuple):
            yield from file_references(part)


@dataclass
class UserFiles:
    """This registry finds data files by hash, parses them, and collects the readers' notes."""

    paths: dict[str, str] = field(default_factory=dict)  # by content hash
    hashes: dict[Path, str] = field(default_factory=dict)  # by path; two files may be equal
    readings: list[str] = field(default_factory=list)  # how each file was understood, a line each
    notes: list[str] = field(default_factory=list)  # warnings for the user
    _parsed: dict[Hashable, Reading[Any]] = field(default_factory=dict, repr=False, compare=False)

    def register(self, path: Path) -> File:
        """Remember where a file is, and return a reference to its content."""
        digest = sha256(read_within(path, DATA_MEGABYTES))
        self.paths[digest] = str(path.absolute())
        self.hashes[path] = digest
        return File(path.name, digest)

    def content(self, file: File) -> bytes:
        """Return a file's bytes as they are on disk, after checking that they have not changed."""
        path = Path(self.paths[file.sha256])
        data = read_within(path, DATA_MEGABYTES)
        if sha256(data) != file.sha256:
            raise InputError(f"{path}: the file has changed since it was first read; run again")
        return data

    def read(self, file: File, reader: Callable[..., Reading[T]], *options: Hashable) -> T:
        """Return the value of `reader(bytes, name, *options)` for the decompressed file.

        The file is parsed only once, but each call adds its facts to `readings` and its notes to
        `notes`.
        """
        name = file.name
        key = (file.sha256, name, reader, options)
        if key not in self._parsed:
            content = decompress(self.content(file), name)
            if not content or content.isspace():
                raise InputError(f"{name}: the file is empty; save or copy it again")
            self._parsed[key] = reader(content, name, *options)
        reading = self._parsed[key]
        self.readings.append(f"{name}: {'; '.join(reading.facts)}")
        self.notes.extend(f"{name}: {note}" for note in reading.notes)
        return copy.deepcopy(reading.value)  # the caller may change it

    def table(
        self,
        file: File,
        required: Sequence[str],
        optional: Sequence[str] = (),
        decimal: str | None = None,
    ) -> Data:
        """Read the named columns of a table. `decimal` is the decimal mark, if it is known."""
        from fes_core.readers.tables.number_table import table_reading

        return self.read(file, table_reading, tuple(required), tuple(optional), decimal)

    def matrix(self, file: File, decimal: str | None = None) -> Data:
        """Read a matrix, which is returned as the two-dimensional column "values"."""
        from fes_core.readers.tables.matrix import matrix_reading

        return self.read(file, matrix_reading, decimal)
