"""Migration of the jobs that earlier releases recorded, so that their files can be rebuilt."""

from dataclasses import asdict, replace
from pathlib import PurePosixPath
from typing import Any

from fes_core.analyses.registry import all_analyses, analysis_of_table, declared_tables
from fes_core.observables.averages import ENSEMBLE
from fes_core.pipeline.jobs.job import Job


def upgraded(job: Job) -> Job:
    """Return a recorded job with the parameters and input roles of this release."""
    roles, implied = {"block": "cells", "run": "runs", "point": "points"}, dict[str, Any]()
    recorded = job.parameters
    if job.stage in ("collect", "average") and job.inputs[0].role == "block":
        roles = {"block": "blocks"}
        by = [] if recorded["table"] == "cells" else ["temperature"]
        implied = {"by": by} if job.stage == "collect" else {"averaging": asdict(ENSEMBLE)}
    elif "scale" in recorded:
        implied = {"temperatures": [recorded["temperature"]], "scales": [recorded["scale"]]}
    elif "edges" in recorded:
        implied = {"energies": recorded["edges"]}
    elif "members" in recorded:
        table = declared_tables()[PurePosixPath(job.inputs[0].path).stem]
        identity = {"table": table.name, "index": list(table.index)}
        recorded = recorded | {"members": [identity | member for member in recorded["members"]]}
    for analysis in all_analyses():
        if job.stage in (analysis.name, analysis.stage):
            implied["analysis"] = analysis.name
    if job.stage == "validity":
        implied["analysis"] = analysis_of_table()[recorded["table"]].name
    inputs = tuple(s._replace(role=roles.get(s.role, s.role)) for s in job.inputs)
    return replace(job, parameters=implied | recorded, inputs=inputs)
