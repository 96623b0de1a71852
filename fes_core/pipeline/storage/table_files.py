"""Write and read Parquet tables, with a content hash that every read checks.

Columns pass to and from Arrow as raw buffers. Arrow's own converters import pandas, which would
treble the time of a small job.
"""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fes_core.arrays import Array, Columns
from fes_core.pipeline.provenance.record import (
    FORMAT_VERSION,
    PARQUET_KEY,
    VERSION_KEY,
    Record,
    damaged,
    encode_record,
    own_entry,
    read_record,
)
from fes_core.pipeline.storage.atomic import atomic

_REPETITIVE = ("realization", "temperature", "cell", "status")  # the others do not compress


class TableDigest:
    """A digest accumulates a table's hash and checksums, however the rows are split into parts.

    The hash tells whether two tables are identical, and the checksums how close they are. A numeric
    column has three checksums of its finite values: the sum of their magnitudes, their sum, and the
    sum over every seventh row, which notices most changes of order.
    """

    def __init__(self) -> None:
        self._hashes: dict[str, Any] = {}
        self.sums: dict[str, list[float]] = {}
        self.rows = 0

    def add(self, columns: Columns, summed: bool = False) -> None:
        """Add the next rows to the hash, and to the checksums if `summed`."""
        for name, column in columns.items():
            is_text = column.dtype.kind == "U"
            data = "".join(f"{text}\0" for text in column).encode() if is_text else column
            self._hashes.setdefault(name, hashlib.sha256()).update(data)
            if summed and not is_text and name != "residual":
                is_finite = np.isfinite(column)
                finite = column if is_finite.all() else np.where(is_finite, column, 0.0)
                sums = self.sums.setdefault(name, [0.0, 0.0, 0.0])
                sums[0] += float(np.abs(finite).sum())
                sums[1] += float(finite.sum())
                sums[2] += float(finite[-self.rows % 7 :: 7].sum())
        self.rows += len(next(iter(columns.values())))

    @property
    def hash(self) -> str:
        parts = (name.encode() + digest.digest() for name, digest in self._hashes.items())
        return hashlib.sha256(b"".join(parts)).hexdigest()

    def to_json(self) -> dict[str, Any]:
        return {"sha256": self.hash, "rows": self.rows, "sums": self.sums}


def write_table(
    path: Path, parts: Iterable[Columns], make_record: Callable[[dict[str, Any]], Record]
) -> Record:
    """Write the parts, one after another, into one table, and return its provenance record.

    `make_record` is called after the last part, with the table's hash, row count and checksums.
    """
    content, writer = TableDigest(), None
    with atomic(path) as partial, partial.open("wb") as file:
        try:
            for part in parts:
                columns = {name: np.ascontiguousarray(column) for name, column in part.items()}
                table = pa.Table.from_arrays(list(map(_to_arrow, columns.values())), list(columns))
                repetitive = [name for name in columns if name in _REPETITIVE]
                writer = writer or pq.ParquetWriter(
                    file,
                    table.schema,
                    use_dictionary=repetitive,
                    compression="none",
                    write_statistics=repetitive,
                    store_schema=False,
                )
                writer.write_table(table)
                content.add(columns, summed=True)
            assert writer is not None, "a stage must yield at least one part"
            record = make_record(content.to_json())
            metadata = {VERSION_KEY: str(FORMAT_VERSION), PARQUET_KEY: encode_record(record)}
            writer.add_key_value_metadata(metadata)
        finally:
            if writer:
                writer.close()
    return record


def read_columns(path: Path) -> Columns:
    """Return a table's columns, after checking them against the hash in its record."""
    expected = own_entry(read_record(path))["content"]["sha256"]
    try:
        with path.open("rb") as file:
            table = pq.ParquetFile(file, pre_buffer=False).read(use_threads=False)
        columns = {name: _to_numpy(table[name]) for name in table.column_names}
    except (OSError, ValueError, KeyError, IndexError, pa.ArrowException):
        raise damaged(path, "its data cannot be read") from None
    content = TableDigest()
    content.add(columns)
    if content.hash != expected:
        raise damaged(path, "its values are not the ones that were written")
    return columns


def _to_arrow(column: Array) -> pa.Array:
    """Convert a NumPy column of numbers, booleans or strings to Arrow."""
    if column.dtype.kind == "U":
        words, codes = np.unique(column, return_inverse=True)
        encoded = [word.encode() for word in words]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
        return pa.Array.from_buffers(pa.string(), len(words), buffers).take(_to_arrow(codes))
    data = np.packbits(column, bitorder="little") if column.dtype == bool else column
    kind = pa.from_numpy_dtype(column.dtype)
    return pa.Array.from_buffers(kind, len(column), [None, pa.py_buffer(data)])


def _to_numpy(column: pa.ChunkedArray) -> Array:
    """Convert an Arrow column of float64, int64, booleans or strings to NumPy."""
    array = column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)
    if array.null_count:
        raise ValueError("no stage writes nulls")
    if array.type == pa.string():
        return np.array(array.to_pylist(), dtype=str)
    if array.type == pa.bool_():
        bits = np.unpackbits(np.frombuffer(array.buffers()[1], np.uint8), bitorder="little")
        return bits[array.offset :][: len(array)].astype(bool)
    dtype = {pa.float64(): np.float64, pa.int64(): np.int64}[array.type]
    return np.frombuffer(array.buffers()[1], dtype)[array.offset :][: len(array)]
