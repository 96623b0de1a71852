"""Build the front page of `snakemake --report`, with each study's parameters and figures."""

import base64
from html import escape
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs.schema.written import abridged
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.storage.table_files import read_columns

_MOST_PICTURES = 30  # Snakemake embeds each of them again


def report_context(plan: Plan) -> dict[str, Any]:
    """Return the entries to add to Snakemake's `config`, where the report's captions read them."""
    try:
        table = read_columns(plan.results / "claims.parquet") if plan.config.paper else {}
    except InputError:  # not made yet
        table = {}
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    claims = [dict(zip(table, row, strict=True)) for row in rows]
    return {"report": {"page": _page(plan), "claims": claims}}


def _page(plan: Plan) -> str:
    """Return the front page as HTML, with the figures embedded."""
    figures = [
        job for job, *_ in plan.jobs.values() if job.stage == "figure" and "/" not in job.study
    ]
    pictures: dict[str, str] = dict.fromkeys(["", *plan.config.studies], "")
    for job in figures[:_MOST_PICTURES]:
        if (path := plan.results / job.outputs[0]).is_file():
            data = base64.encodebytes(path.read_bytes()).decode()  # docutils refuses long lines
            image = f'<img alt="{escape(path.stem)}" src="data:image/png;base64,{data}">'
            pictures[job.study] += image
    parts = [f'<div class="pictures">{pictures[""]}</div>']
    for name, config in plan.config.studies.items():
        keys = (
            f"{key}: {abridged(x, str)[:1000]}"
            for key, x in config.written.items()
            if x is not None
        )
        system = plan.points(name)[0].system
        lines = [] if config.scan else system.readings
        lines = [*lines, *(f"Note: {note}" for note in system.notes)]
        parts.append(f"<h2>{escape(name)}</h2><pre>{escape(chr(10).join(keys))}</pre>")
        parts += [f"<p>{escape(line[:1000])}</p>" for line in lines]
        parts.append(f'<div class="pictures">{pictures[name]}</div>')
    return "\n".join(parts)
