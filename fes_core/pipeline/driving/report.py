"""The front page of `snakemake --report`: each study's parameters, then its figures."""

import base64
import sys
from html import escape
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs.schema.written import abridged
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.storage.table_files import read_columns

_MOST_PICTURES = 30  # Snakemake embeds each of them again


def report_context(plan: Plan) -> dict[str, Any]:
    """Entries for Snakemake's `config`, which the captions can read."""
    if not any(word.startswith("--report") for word in sys.argv):
        return {}
    try:
        table = read_columns(plan.results / "claims.parquet") if plan.config.paper else {}
    except InputError:  # not made yet
        table = {}
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    claims = [dict(zip(table, row, strict=True)) for row in rows]
    return {"report": {"page": _page(plan), "claims": claims}}


def _page(plan: Plan) -> str:
    figures = [
        job for job, *_ in plan.jobs.values() if job.stage == "figure" and "/" not in job.study
    ]
    pictures: dict[str, str] = dict.fromkeys(["", *plan.config.studies], "")
    for job in figures[:_MOST_PICTURES]:
        if (path := plan.results / job.outputs[0]).is_file():
            data = base64.encodebytes(path.read_bytes()).decode()  # docutils refuses long lines
            pictures[job.study] += (
                f'<img alt="{escape(path.stem)}" src="data:image/png;base64,{data}">'
            )
    parts = [f'<div class="pictures">{pictures[""]}</div>']
    for name, config in plan.config.studies.items():
        keys = (
            f"{key}: {abridged(x, str)[:1000]}"
            for key, x in config.written.items()
            if x is not None
        )
        system = next(s.system for s in plan.studies.values() if s.name.split("/")[0] == name)
        lines = [] if config.scan else system.readings
        lines = [*lines, *(f"Note: {note}" for note in system.notes)]
        parts.append(f"<h2>{escape(name)}</h2><pre>{escape(chr(10).join(keys))}</pre>")
        parts += [f"<p>{escape(line[:1000])}</p>" for line in lines]
        parts.append(f'<div class="pictures">{pictures[name]}</div>')
    return "\n".join(parts)
