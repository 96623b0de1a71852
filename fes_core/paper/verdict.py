"""The verdict on one of the paper's claims."""

from typing import NamedTuple

import numpy as np

from fes_core.arrays import Array, Columns


class Claim(NamedTuple):
    """One row of the table of claims."""

    claim: str
    figure: str
    measured: str
    criterion: str
    verdict: str


def judge(
    figure: str, claim: str, measured: str, criterion: str, holds: object, partly: object = False
) -> Claim:
    """Return a claim with its verdict, given whether its criterion `holds`, fully or `partly`."""
    verdict = "reproduced" if holds else "partly" if partly else "not reproduced"
    return Claim(claim, figure, measured.replace(" -", " −"), criterion, verdict)


def by_cell(table: Columns, column: str) -> Array:
    """Return a column of spectra at one temperature, with shape (realizations, cells, energies)."""
    sizes = (len(np.unique(table[axis])) for axis in ("realization", "cell"))
    return table[column].reshape(*sizes, -1)
