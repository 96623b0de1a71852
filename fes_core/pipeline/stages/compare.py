"""Figures that draw several studies together."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fes_core.pipeline.planning.plan import Plan

_TABLES = ("ensemble", "level_density", "mean_conductivity")
_MOST_CURVES = 14


def plan_config(plan: "Plan") -> None:
    from fes_core.errors import InputError
    from fes_core.inputs.figure_parameters import in_common
    from fes_core.inputs.schema.scan import key_labels
    from fes_core.inputs.schema.section import as_json
    from fes_core.readers.text import suggest

    for name, chosen in (plan.config.compare or {}).items():
        if unknown := [study for study in chosen if study not in plan.config.studies]:
            hint = suggest(unknown[0], plan.config.studies)
            raise InputError(f"compare.{name}: there is no study {unknown[0]!r}; {hint}")
        # A scan stands for its points.
        studies = [study for wanted in dict.fromkeys(chosen) for study in plan.points(wanted)]
        if len(studies) > _MOST_CURVES:
            raise InputError(f"compare.{name}: {len(studies)} curves; draw at most {_MOST_CURVES}")
        if any(study.units != studies[0].units for study in studies):
            raise InputError(
                f"compare.{name}: these studies have different 'units'; make them equal"
            )
        shared = [table for table in _TABLES if all(table in study.tables for study in studies)]
        tables = {f"{s.name}/{table}": s.tables[table] for s in studies for table in shared}
        shown = in_common([study.shown for study in studies])
        shown |= {"studies": [study.name for study in studies], "points": []}
        for study in studies:
            values = {key: as_json(x) for key, x in study.point.items()}
            labels = key_labels(plan.config.studies[study.name.split("/")[0]])
            shown["points"] += [{"values": values, "keys": list(values), "key_labels": labels}]
        plan.figure("compare", "", tables, shown, name)
