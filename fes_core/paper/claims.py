"""Which of the paper's claims hold, computed from the result tables."""

from collections import Counter

import numpy as np

from fes_core.arrays import Columns
from fes_core.paper import claims_disorder, claims_ordered
from fes_core.paper.verdict import Claim


def evaluate(tables: dict[str, Columns]) -> Columns:
    claims = [
        claim
        for check in (*claims_ordered.CHECKS, *claims_disorder.CHECKS)
        for claim in check(tables)
    ]
    return dict(zip(Claim._fields, map(np.array, zip(*claims, strict=True)), strict=True))


def markdown(claims: Columns) -> str:
    columns = ("figure", "claim", "verdict", "measured", "criterion")
    counts = ", ".join(f"{count} {name}" for name, count in Counter(claims["verdict"]).items())
    rows = [
        columns,
        ("---",) * len(columns),
        *zip(*(claims[name] for name in columns), strict=True),
    ]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join(["# The claims of arXiv:1208.3621", "", f"{counts}.", "", *lines, ""])
