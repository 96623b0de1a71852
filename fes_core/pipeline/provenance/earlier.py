"""Jobs as earlier releases recorded them, put in the terms of this one."""

from dataclasses import asdict, replace
from typing import Any

from fes_core.observables.averages import ENSEMBLE
from fes_core.pipeline.jobs.job import Job


def upgraded(job: Job) -> Job:
    """A job of this release stays as it is."""
    roles, implied = {"block": "cells", "run": "runs", "point": "points"}, dict[str, Any]()
    asked = job.parameters
    if job.stage in ("collect", "average") and job.inputs[0].role == "block":
        roles = {"block": "blocks"}
        by = [] if asked["table"] == "cells" else ["temperature"]
        implied = {"by": by} if job.stage == "collect" else {"averaging": asdict(ENSEMBLE)}
    elif "scale" in asked:
        implied = {"temperatures": [asked["temperature"]], "scales": [asked["scale"]]}
    elif "edges" in asked:
        implied = {"energies": asked["edges"]}
    inputs = tuple(s._replace(role=roles.get(s.role, s.role)) for s in job.inputs)
    return replace(job, parameters=implied | asked, inputs=inputs)
