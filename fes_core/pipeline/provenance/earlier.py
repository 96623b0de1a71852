"""Jobs as earlier releases recorded them, put in the terms of this one."""

from dataclasses import asdict, replace
from typing import Any

from fes_core.observables.averages import ENSEMBLE
from fes_core.pipeline.job import Job


def upgraded(job: Job, entries: dict[str, Any]) -> Job:
    """`entries` are those of the record. A job of this release stays as it is."""
    roles, implied = {"block": "cells", "run": "runs", "point": "points"}, dict[str, Any]()
    if job.stage in ("collect", "average") and job.inputs[0].role == "block":
        roles = {"block": "blocks"}
        by = [] if job.parameters["table"] == "cells" else ["temperature"]
        implied = {"by": by} if job.stage == "collect" else {"averaging": asdict(ENSEMBLE)}
    inputs = tuple(s._replace(role=roles.get(s.role, s.role)) for s in job.inputs)
    return replace(job, parameters=implied | job.parameters, inputs=inputs)
