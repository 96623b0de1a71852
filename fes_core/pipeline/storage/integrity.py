"""Check that a result file is whole, and that its inputs are still the ones that it read."""

import zlib
from contextlib import suppress
from pathlib import Path

from fes_core.errors import InputError
from fes_core.pipeline.provenance.record import (
    DamagedFile,
    NewerFormat,
    Record,
    own_entry,
    read_record,
)
from fes_core.pipeline.storage.documents import (
    PDF_ENDING,
    PDF_SIGNATURE,
    PNG_SIGNATURE,
    document_hash,
)
from fes_core.pipeline.storage.table_files import read_columns

_BROKEN = "it is cut short or corrupt"


def damage_in(path: Path) -> str:
    """Return why a table, PNG, PDF or page is damaged, or "" if it is whole.

    All of the file is read. Figures and pages of release 0.1.0 have no hash, so only their
    structure is checked. A file of a later format raises NewerFormat.
    """
    try:
        if path.suffix == ".parquet":
            read_columns(path)
            return ""
        if is_broken(data := path.read_bytes(), path.suffix):
            return _BROKEN
        hashes = own_entry(read_record(path)).get("documents")
    except NewerFormat:
        raise
    except DamagedFile as error:
        return error.reason
    except InputError as error:
        return str(error).removeprefix(f"{path}: ").partition(";")[0]
    except OSError as error:
        return f"cannot be read ({error.strerror})"
    if hashes and document_hash(data) not in hashes.values():
        return "its content is not what was written"
    return ""


def is_broken(data: bytes, suffix: str) -> bool:
    """Return whether a PNG or PDF, with or without a record, breaks the rules of its format."""
    if suffix == ".pdf":
        return not (data.startswith(PDF_SIGNATURE) and PDF_ENDING.search(data[-100:]))
    if suffix != ".png":
        return False
    # Each chunk is a length, a type, the data, and a checksum of the type and the data.
    start, chunk = len(PNG_SIGNATURE), b""
    while start < len(data) and chunk != b"IEND":
        end = start + 8 + int.from_bytes(data[start : start + 4])
        chunk = data[start + 4 : end]
        if zlib.crc32(chunk).to_bytes(4) != data[end : end + 4]:
            return True
        start = end + 4
    return not (data.startswith(PNG_SIGNATURE) and chunk == b"IEND")


def hashes_read(record: Record) -> dict[str, str]:
    """Return the content hash that each input had when the record's own job read it, by path."""
    inputs = own_entry(record)["inputs"]
    earlier = (record["jobs"][digest]["content"]["sha256"] for _, _, digest in inputs)
    return dict(zip((path for _, path, _ in inputs), record.get("read", earlier), strict=True))


def stale_inputs(record: Record, results: Path) -> list[str]:
    """Return the inputs whose present content differs from what the record says was read.

    The paths are relative to `results`. Only the inputs' records are read. An input that is missing
    or has no readable record is not listed, since it may be made again with the same content.
    """
    stale = []
    for path, then in hashes_read(record).items():
        with suppress(InputError):
            if own_entry(read_record(results / path))["content"].get("sha256") != then:
                stale.append(path)
    return stale
