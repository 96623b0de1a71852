"""The tables that each of the paper's figures and its claims read, as "study/table"."""


def _each(studies: str, tables: str) -> list[str]:
    """Return "study/table" for each pair of these names, which are separated by spaces."""
    return [f"{study}/{table}" for study in studies.split() for table in tables.split()]


_TWO_CELLS = [*_each("type1 type2", "spectra ensemble"), "ideal/ensemble"]
_DEFECTS = "uniform dip peak wide_dip wide_peak"
_SAMPLE = _each("width4", "first_cells spectra")
_WIDTHS = _each("width0 width2 width3 width4", "ensemble")

PAPER_INPUTS: dict[str, list[str]] = {
    "figure1": [],
    "figure2": _TWO_CELLS,
    "figure3": _each(_DEFECTS, "spectra profiles"),
    "figure4": _each("step", "spectra profiles"),
    "figure5": [*_SAMPLE, "width4/profiles"],
    "figure6": _SAMPLE,
    "figure7": _WIDTHS,
    "claims": [
        *_TWO_CELLS,
        *_each(f"{_DEFECTS} step", "profiles"),
        *_each("width4", "cells spectra profiles thermodynamics formulations"),
        *_WIDTHS,
    ],
}
