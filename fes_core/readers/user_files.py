"""Files that a config names. Parameters refer to them by content, so a move changes nothing."""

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
    name: str  # its path as written, until it is registered
    sha256: str = ""


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_references(parameters: dict[str, Any] | Sequence[Any]) -> Iterator[File]:
    """Every file among a job's parameters, at any depth."""
    if isinstance(parameters, dict):
        if isinstance(reference := parameters.get("file"), dict) and "sha256" in reference:
            yield File(**reference)
        parameters = list(parameters.values())
    for part in parameters:
        if isinstance(part, dict | list | tuple):
            yield from file_references(part)


@dataclass
class UserFiles:
    paths: dict[str, str] = field(default_factory=dict)  # by content hash
    readings: list[str] = field(default_factory=list)  # a line for each read: what was understood
    notes: list[str] = field(default_factory=list)  # what the user must be warned of
    _parsed: dict[Hashable, Reading[Any]] = field(default_factory=dict, repr=False, compare=False)

    def register(self, path: Path) -> File:
        digest = sha256(read_within(path, DATA_MEGABYTES))
        self.paths[digest] = str(path.absolute())
        return File(path.name, digest)

    def content(self, file: File) -> bytes:
        """The bytes as they are on disk, compressed or not."""
        path = Path(self.paths[file.sha256])
        data = read_within(path, DATA_MEGABYTES)
        if sha256(data) != file.sha256:
            raise InputError(f"{path}: the file has changed since it was first read; run again")
        return data

    def read(self, file: File, reader: Callable[..., Reading[T]], *options: Hashable) -> T:
        """`reader(bytes, name, *options)`, parsed once and reported every time."""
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
        from fes_core.readers.tables.number_table import table_reading

        return self.read(file, table_reading, tuple(required), tuple(optional), decimal)

    def matrix(self, file: File, decimal: str | None = None) -> Data:
        from fes_core.readers.tables.matrix import matrix_reading

        return self.read(file, matrix_reading, decimal)
