"""All analyses and their tables, found by looking through this package."""

import importlib
import pkgutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fes_core.analyses.analysis import Analysis
from fes_core.analyses.table import CELLS, GEOMETRY, Table
from fes_core.inputs.schema.section import key
from fes_core.inputs.schema.study import StudyConfig


@cache
def all_analyses() -> list[type[Analysis]]:
    """Return every analysis, starting with those that a study gets without asking."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"fes_core.analyses.{module.name}")
    return sorted(Analysis.by_name.values(), key=lambda found: (found.is_key, found.name))


@cache
def study_class() -> type[StudyConfig]:
    """Return the schema of a study, with an optional key for each analysis."""
    analyses = [analysis for analysis in all_analyses() if analysis.is_key]
    keys = {analysis.name: key(analysis.summary(), None) for analysis in analyses}
    types = {analysis.name: analysis | None for analysis in analyses}
    return type("Study", (StudyConfig,), keys | {"__annotations__": types})


@cache
def analysis_of_table() -> dict[str, type[Analysis]]:
    """Return the analysis that makes each table, by the table's name."""
    return {table.name: analysis for analysis in all_analyses() for table in analysis.tables}


@cache
def declared_tables() -> dict[str, Table]:
    """Return each table's declaration by name. A scan's table has that of the tables it joins."""
    tables = [GEOMETRY, CELLS, *(table for one in all_analyses() for table in one.tables)]
    scans = {table.scan.name: table for table in tables if table.scan}
    return {table.name: table for table in tables} | scans


def guess_table(columns: Iterable[str]) -> Table | None:
    """Return the declaration that best fits the columns of a DataFrame of unknown origin."""
    present = set(columns)

    def fit(table: Table) -> tuple[int, int]:
        expected = {*table.index, *table.quantities}
        return len(expected & present), -len(expected - present)

    candidates = (
        table
        for table in declared_tables().values()
        if set(table.index) - {"realization"} <= present and present & set(table.quantities)
    )
    return max(candidates, key=fit, default=None)
