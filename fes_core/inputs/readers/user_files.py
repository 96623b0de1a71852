"""Files that a config names. Parameters refer to them by content, so a move changes nothing."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fes_core.arrays import Array, Columns
from fes_core.errors import InputError
from fes_core.inputs.readers.number_table import read_columns
from fes_core.inputs.readers.text import read_bytes

Parameters = dict[str, Any]


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_references(parameters: Parameters) -> Iterator[Parameters]:
    """Every {name, sha256} among a job's parameters."""
    for section in parameters.values():
        if isinstance(section, dict) and "file" in section:
            yield section["file"]


@dataclass(frozen=True)
class Data:
    """Columns from a file or from the config itself, which can name the row at fault."""

    columns: Columns
    source: str
    lines: Array | None = None

    def refuse(self, wrong: Array, reason: str) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            place = f"item {row}" if self.lines is None else f"line {self.lines[row]}"
            raise InputError(f"{self.source}, {place}: {reason}")


@dataclass
class UserFiles:
    paths: dict[str, str] = field(default_factory=dict)  # by content hash

    def register(self, path: Path) -> Parameters:
        digest = sha256(read_bytes(path))
        self.paths[digest] = str(path.absolute())
        return {"name": path.name, "sha256": digest}

    def content(self, reference: Parameters) -> bytes:
        path = Path(self.paths[reference["sha256"]])
        data = read_bytes(path)
        if sha256(data) != reference["sha256"]:
            raise InputError(f"{path}: the file has changed since it was first read; run again")
        return data

    def data(
        self,
        section: Parameters,
        key: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        positional: bool = True,
    ) -> Data:
        """The columns of a section that has either `file` or the columns as lists."""
        if "file" not in section:
            given = [name for name in (*required, *optional) if name in section]
            if len({len(section[name]) for name in given}) > 1:
                raise InputError(f"{key}: make {', '.join(given)} equally long")
            return Data({name: np.array(section[name], dtype=float) for name in given}, key)
        name, content = section["file"]["name"], self.content(section["file"])
        table = read_columns(content, name, required, optional, section.get("decimal"), positional)
        return Data(table.columns, name, table.lines)
