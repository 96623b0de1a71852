"""A claim, measured and judged."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, Columns


class Claim(NamedTuple):
    claim: str
    figure: str
    measured: str
    criterion: str
    verdict: str


def judge(
    figure: str, claim: str, measured: str, criterion: str, holds: object, partly: object = False
) -> Claim:
    verdict = "reproduced" if holds else "partly" if partly else "not reproduced"
    return Claim(claim, figure, measured.replace(" -", " −"), criterion, verdict)


def by_cell(table: Columns, column: str) -> Array:
    """A spectra column at its one temperature, as (realizations, cells, energies)."""
    sizes = (len(np.unique(table[axis])) for axis in ("realization", "cell"))
    return table[column].reshape(*sizes, -1)
