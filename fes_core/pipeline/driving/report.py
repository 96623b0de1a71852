"""What the front page of `snakemake --report` shows."""

from typing import Any

from fes_core.errors import InputError
from fes_core.pipeline.planning.plan import Plan
from fes_core.pipeline.storage.table_files import read_columns


def report_context(plan: Plan) -> dict[str, Any]:
    """Entries for Snakemake's `config`, which the captions can read."""
    studies = list(plan.config.studies)
    try:
        table = read_columns(plan.results / "claims.parquet") if plan.config.paper else {}
    except InputError:  # not made yet
        table = {}
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    claims = [dict(zip(table, row, strict=True)) for row in rows]
    return {"report": {"studies": studies, "claims": claims}}
