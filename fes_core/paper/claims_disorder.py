"""The claims about Figures 5 to 7, which show a disordered ring.

The paper's own sample is not published, so each claim is judged on an ensemble.
"""

from collections.abc import Iterator

import numpy as np

from fes_core.arrays import Array, Columns, select
from fes_core.paper.verdict import Claim, by_cell, judge

_WIDTHS = (2, 3, 4)
_MOSTLY = "in 90% of realizations; partly in half"


def _mostly(figure: str, claim: str, what: str, cases: Array) -> Claim:
    """Judge a claim by the fraction of realizations in which `what` holds, as `cases` records."""
    measured = f"{cases.sum()} of {len(cases)} realizations"
    return judge(
        figure, claim, measured, f"{what}, {_MOSTLY}", cases.mean() >= 0.9, cases.mean() >= 0.5
    )


def _profiles(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check how the profile of a disordered ring changes with temperature (Figure 5)."""
    profiles = tables["width4/profiles"]
    cells = profiles["cell"].max() + 1
    cold, hot = (select(profiles, temperature=t)["particles"].reshape(-1, cells) for t in (0.5, 6))
    dos = tables["width4/cells"]["dos"].reshape(-1, cells)[: len(cold)]
    dos, cold, hot = (x / x.mean(axis=1, keepdims=True) for x in (dos, cold, hot))
    closer = (hot - dos).std(axis=1) < (cold - dos).std(axis=1)
    what = "the normalized profile is nearer σ at T = 6 than at 0.5"
    yield _mostly("5", "The profile follows σ more closely at high T", what, closer)
    what = "its relative spread is smaller at T = 0.5 than at 6"
    yield _mostly(
        "5", "The profile is more even at low T", what, cold.std(axis=1) < hot.std(axis=1)
    )


def _segregation(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check whether cells with few states are depleted at low quasiparticle energy (Figure 5)."""
    density, dos = (by_cell(tables["width4/spectra"], name) for name in ("density", "dos_wu"))
    # Each cell's density at ε̃ = 0, as a fraction of its own peak.
    at_zero = density[..., 0] / density.max(axis=-1)
    samples, poorest = np.arange(len(dos)), dos[..., 0].argmin(axis=1)
    emptiest = density[..., 0].argmin(axis=1) == poorest
    inverted = at_zero[samples, poorest] < 1
    yield judge(
        "5",
        "Low-σ cells are depleted at low ε̃",
        f"at ε̃ = 0 the cell of least σ is the emptiest in {emptiest.sum()}, "
        f"and below its own peak in {inverted.sum()}, of {len(dos)} realizations",
        "both in 90% of realizations; partly if one is",
        min(emptiest.mean(), inverted.mean()) >= 0.9,
        max(emptiest.mean(), inverted.mean()) >= 0.9,
    )
    least = at_zero.min(axis=1)
    yield judge(
        "5",
        "Depletion reaches complete segregation",
        f"no cell of {len(dos)} realizations has ρ̃(0) below {least.min():.2%} of its own peak",
        "some cell is below 1% in half of the realizations; partly in any",
        (least < 0.01).mean() >= 0.5,
        (least < 0.01).any(),
    )


def _formulations(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check the claims about the Fermi, Bose and Wu formulations (Figure 6)."""
    spectra = tables["width4/spectra"]
    fermi, bose, wu = (by_cell(spectra, f"dos_{name}") for name in ("fermi", "bose", "wu"))
    most = spectra["population_fermi"].max()
    yield judge("6", "n⁺ stays below 1", f"the largest is {most:.4f}", "less than 1", most < 1)
    large = by_cell(spectra, "population_bose")[..., 0].max(axis=1) > 10
    yield _mostly("6", "Some n⁻ are large at low ε̃", "a cell has n⁻(0) > 10", large)
    ratio = (bose / fermi).max(axis=(0, 1))
    measured = f"σ̃⁻/σ̃⁺ is at most {ratio[0]:.3f} at ε̃ = 0"
    criterion = "below 1 at ε̃ = 0, and never above 1"
    yield judge("6", "σ̃⁻ < σ̃⁺", measured, criterion, ratio[0] < 1 and ratio.max() <= 1)
    gap = max(np.abs(dos / wu - 1)[..., -1].max() for dos in (fermi, bose))
    measured = f"{gap:.1e} from σ at ε̃ = {spectra['energy'].max():g}"
    yield judge("6", "Both tend to σ", measured, "less than 1e-3", gap < 1e-3)
    if grid := tables.get("width4/formulations"):  # records of format 1 may lack it
        gap = max(
            np.abs(grid[f"density_{f}"] / grid["density_fermi"] - 1).max() for f in ("bose", "wu")
        )
        measured = f"the Fermi, Bose and Wu equations, each solved on the grid, agree to {gap:.0e}"
        yield judge("6", "All formulations give one ρ̃", measured, "less than 1e-9", gap < 1e-9)


def _heat_capacity(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check how the heat capacity depends on temperature and disorder (Figure 7)."""
    ensembles = [tables[f"width{width}/ensemble"] for width in _WIDTHS]
    heat, error = (np.array([e[f"heat_capacity_{x}"] for e in ensembles]) for x in ("mean", "sem"))
    temperatures = ensembles[0]["temperature"]
    rows, tops = np.arange(len(heat)), heat.argmax(axis=1)
    above = ((heat - 3 * error)[rows, tops] > 1) & (tops < len(temperatures) - 1)
    yield judge(
        "7",
        "C_V/N has a maximum above 1",
        ", ".join(f"{peak:.4f}" for peak in heat.max(axis=1)) + " for widths 2, 3, 4",
        "3 standard errors above 1 at every width; partly at any",
        above.all(),
        above.any(),
    )
    excess = heat - tables["width0/ensemble"]["heat_capacity_mean"]
    largest = np.maximum(np.abs(excess).max(axis=1), 1e-300)
    power = np.polyfit(np.log(_WIDTHS), np.log(largest), 1)[0]
    yield judge(
        "7",
        "The deviation is proportional to the disorder",
        f"the largest deviation of C_V grows as width^{power:.2f}",
        "a power within 0.15 of 1; partly if it grows",
        abs(power - 1) < 0.15,
        (np.diff(largest) > 0).all(),
    )
    rest = (np.abs(excess[:, -1]) / largest).max()
    measured = f"{rest:.0e} of the largest is left at T = {temperatures[-1]:g}"
    yield judge("7", "The deviation vanishes at high T", measured, "less than 0.01", rest < 0.01)
    entropy = np.array([e["entropy_mean"] for e in ensembles])
    differences = 8 * (entropy[:, 3:-1] - entropy[:, 1:-3]) - entropy[:, 4:] + entropy[:, :-4]
    slope = differences / (12 * np.diff(np.log(temperatures)).mean())  # ∂S/∂ln T
    gap = np.abs(slope - heat[:, 2:-2]).max()
    measured = f"five-point differences of S/N agree to {gap:.0e}"
    yield judge("7", "C_V = T ∂S/∂T", measured, "less than 1e-3", gap < 1e-3)
    states = tables["width4/thermodynamics"]
    each = (states["heat_capacity"] / states["particles"]).reshape(-1, len(temperatures))
    peaked = (each.max(axis=1) > 1) & (each.argmax(axis=1) < len(temperatures) - 1)
    what = "at width 4 a single sample has a maximum above 1 as the mean does"
    yield _mostly("7", "Ensembles agree with single samples", what, peaked & above[-1])


CHECKS = (_profiles, _segregation, _formulations, _heat_capacity)
