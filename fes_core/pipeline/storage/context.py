"""What a stored table's figure needs beside the table, found through its record."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from fes_core.arrays import Columns, select
from fes_core.errors import InputError
from fes_core.inputs.figure_parameters import figure_parameters, in_common
from fes_core.inputs.kinds.geometries import GeometryKind, LatticeGeometry, geometry_table
from fes_core.inputs.model_spec import ModelSpec
from fes_core.pipeline.provenance.record import doubts_in, jobs_in_order, own_entry, read_record
from fes_core.pipeline.storage.table_files import read_columns

_SHOWN = ("units", "keys", "key_labels", "regions", "areas", "pasveer")


def stored_context(
    path: Path, columns: Columns
) -> tuple[dict[str, Any], Callable[[int], dict[str, Columns]]]:
    """The figure's parameters; and a function that gives the geometry and a realization's cells."""
    record = read_record(path)
    own, jobs = own_entry(record), dict(jobs_in_order(record))
    solved = [job["parameters"] for job in jobs.values() if "interaction" in job["parameters"]]
    # The jobs of a study share their medium, but the points of a scan may not.
    media = solved if own["stage"] == "scan" else solved[:1]
    shown = in_common([figure_parameters(ModelSpec.from_json(x)) for x in media]) if media else {}
    shown |= {key: x for key, x in own["parameters"].items() if key in _SHOWN}
    shown["doubts"] = doubts_in(own)
    if "cell" in columns:  # tables of other cells must not pass for these once concatenated
        shown["source"] = [x for x, job in jobs.items() if job["stage"] in ("geometry", "disorder")]
    sections = (
        job["parameters"]["geometry"] for job in jobs.values() if job["stage"] == "geometry"
    )
    geometry = GeometryKind.from_json(next(sections, {}))
    shown["lattice"] = isinstance(geometry, LatticeGeometry)

    def companions(realization: int) -> dict[str, Columns]:
        """Those that lie beside the table, if they are the very ones that it was made from."""
        found = {"geometry": geometry_table(geometry.restored({}))} if shown["lattice"] else {}
        for digest, job in jobs.items():
            role = {"geometry": "geometry", "disorder": "first_cells"}.get(job["stage"])
            if role and realization in range(
                *job["parameters"].get("realizations", [realization + 1])
            ):
                made = PurePosixPath(job["outputs"][0])
                beside = path.parent / ("blocks" if made.match("blocks/*") else "") / made.name
                with suppress(InputError):
                    if read_record(beside)["job"] == digest:
                        found[role] = read_columns(beside)
        if geometry.varies and (sites := found.pop("geometry", None)):
            sites = found.get("first_cells", sites if "realization" in sites else None)
            found |= {"geometry": select(sites, realization=realization)} if sites else {}
        return found

    return shown, companions
