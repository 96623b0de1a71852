"""Check that a figure, its tables, a config and this code belong together, and zip them."""

import os
import zipfile
from pathlib import Path

from fes_core.errors import InputError
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.provenance.archive.config import RESULTS, config_behind, portable_config
from fes_core.pipeline.provenance.archive.description import (
    METADATA,
    README,
    SOURCE,
    VERSIONS,
    Description,
)
from fes_core.pipeline.provenance.archive.source import source_tree
from fes_core.pipeline.provenance.changes import code_advice, pinned_packages
from fes_core.pipeline.provenance.rebuilder import recorded_jobs, untrusted
from fes_core.pipeline.provenance.record import Record, damaged, own_entry, read_record
from fes_core.pipeline.provenance.summary import printable
from fes_core.pipeline.provenance.survey import StoredResult, is_block
from fes_core.pipeline.storage.atomic import atomic
from fes_core.pipeline.storage.integrity import damage_in, stale_inputs
from fes_core.readers.user_files import file_references, sha256

_TAKEN = {README, METADATA, VERSIONS, SOURCE, RESULTS, "env", "rebuilt"}


def write_archive(figure: Path, into: Path, given_config: Path | None) -> str:
    """Write the archive of a figure, page or table, and return a summary of what went in."""
    if into.exists():
        raise InputError(f"{into} exists already; give --into the name of a new zip file")
    record = read_record(figure)
    if damage := damage_in(figure):
        raise damaged(figure, damage)
    with untrusted(figure):
        jobs = recorded_jobs(record)
        if any(job.code != record["jobs"][digest]["code"] for digest, job in jobs.items()):
            raise InputError(
                f"{figure}: the code installed here is not the code that made it; run its config "
                f"again, or archive it with that code. {printable(code_advice(record))}"
            )
    root = StoredResult.of(Path(os.path.abspath(figure))).root  # noqa: PTH100
    config, plan = config_behind(record, given_config, root)
    stored = _results_behind(figure, record, plan, root or plan.results)
    results = {f"{RESULTS}/{name}": path for name, path in stored.items()}
    text, data = portable_config(config, plan, _TAKEN)
    needed = {file.sha256 for job in jobs.values() for file in file_references(job.parameters)}
    large = needed - record["files"].keys()
    description = Description(
        figure=next(iter(results)),
        results=list(results),
        config=config.name if config.suffix in (".yaml", ".yml") else f"{config.name}.yaml",
        data=list(data),
        large_data=[name for name, path in data.items() if sha256(path.read_bytes()) in large],
        python=own_entry(record)["versions"]["python"],
    )
    members: dict[str, Path | bytes] = {
        README: description.readme(),
        **results,
        description.config: text,
        **data,
        VERSIONS: "".join(f"{pin}\n" for pin in pinned_packages(record).values()).encode(),
        **{f"{SOURCE}/{name}": content for name, content in source_tree().items()},
    }
    sizes = {x: len(y) if isinstance(y, bytes) else y.stat().st_size for x, y in members.items()}
    _write_zip(into, {METADATA: description.crate(sizes)} | members)
    tables = sum(name.endswith(".parquet") for name in results)
    return (
        f"Wrote {into} ({into.stat().st_size / 1e6:,.1f} MB), whose README says how to rebuild "
        f"{figure.name}.\n  tables: {tables:,}\n  config, with all its studies: {config}\n"
        f"  data files: {', '.join(data) or 'none'}\n  code: {description.software}"
    )


def _results_behind(figure: Path, record: Record, plan: Plan, root: Path) -> dict[str, Path]:
    """Return the figure, its other formats and its tables, by their paths in the results folder.

    All must be whole, and each must have been made from the others as they are now.
    """
    outputs = own_entry(record)["outputs"]
    own = next((name for name in outputs if Path(name).suffix == figure.suffix), outputs[0])
    found, seen = {}, set()
    waiting = [(name, outputs[0]) for name in reversed([own, *outputs])]
    while waiting:
        name, key = waiting.pop()
        if name in seen:
            continue
        seen.add(name)
        job, path = plan.jobs[key].job, figure if name == own else root / name
        waiting += [(source.path, source.path) for source in job.inputs]
        if not path.exists() and (is_block(path) or name in outputs):
            continue
        if not (fault := damage_in(path) if path.exists() else "it is missing"):
            if (stored := read_record(path))["job"] != job.digest:
                fault = "it belongs to another config or code"
            elif changed := stale_inputs(stored, root):
                fault = f"it is stale, since {changed[0]} has changed"
        if fault:
            raise InputError(f"{path}: {fault}; run the config again, and then archive the figure")
        found[name] = path
    return found


def _write_zip(path: Path, members: dict[str, Path | bytes]) -> None:
    with (
        atomic(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for name, content in members.items():
            if isinstance(content, Path):
                archive.write(content, name)
            else:
                archive.writestr(name, content)
                archive.getinfo(name).external_attr = 0o100644 << 16  # a file that all may read
