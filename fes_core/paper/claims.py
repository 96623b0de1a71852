"""Which of the paper's claims hold, computed from the result tables."""

import numpy as np

from fes_core.arrays import Columns
from fes_core.paper import claims_disorder, claims_ordered
from fes_core.paper.verdict import Claim


def evaluate(tables: dict[str, Columns]) -> Columns:
    """Return the table of claims, given the tables of `PAPER_INPUTS["claims"]` by their roles."""
    claims = [
        claim
        for check in (*claims_ordered.CHECKS, *claims_disorder.CHECKS)
        for claim in check(tables)
    ]
    return dict(zip(Claim._fields, map(np.array, zip(*claims, strict=True)), strict=True))
