"""Claims about Figures 2 to 4: two cells, defects and a step."""

from collections.abc import Iterator

import numpy as np

from fes_core.arrays import Array, Columns, select
from fes_core.paper.verdict import Claim, by_cell, judge

_CENTRE = 10  # the cell of the defect


def _type1(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check the claims about two cells that interact mostly within themselves (Figure 2a)."""
    spectra = tables["type1/spectra"]
    rise = np.diff(by_cell(spectra, "density")).max()
    yield judge(
        "2a",
        "ρ̃ falls with energy in both cells",
        f"largest step {rise:.1e}",
        "every step < 0",
        rise < 0,
    )
    dos = by_cell(spectra, "dos_fermi")
    fall, gap = np.diff(dos).min(), np.abs(dos / by_cell(spectra, "dos_wu") - 1)[..., -1].max()
    yield judge(
        "2a",
        "σ̃⁺ rises to σ",
        f"smallest step {fall:.1e}; ends {gap:.1e} from σ",
        "every step > 0, and it ends within 1e-3 of σ",
        fall > 0 and gap < 1e-3,
    )
    ideal, mixed = tables["ideal/ensemble"], tables["type1/ensemble"]
    shared = np.isin(mixed["temperature"], ideal["temperature"])
    gap = np.abs(mixed["heat_capacity_mean"][shared] - ideal["heat_capacity_mean"]).max()
    measured = f"C_V/N differs by at most {gap:.4f}"
    yield judge("2a", "C_V is close to the ideal gas's", measured, "less than 0.02", gap < 0.02)


def _peak_position(x: Array, y: Array) -> float:
    """Return the x at which y peaks, from a parabola through three points; NaN if at an end."""
    top = int(y.argmax())
    if not 0 < top < len(x) - 1:
        return np.nan
    a, b, _ = np.polyfit(x[top - 1 : top + 2] - x[top], y[top - 1 : top + 2], 2)
    return float(x[top] - b / (2 * a))


def _type2(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check the claims about two cells that interact only with each other (Figure 2b)."""
    spectra, ensemble = tables["type2/spectra"], tables["type2/ensemble"]
    energy, density = by_cell(spectra, "energy")[0, 0], by_cell(spectra, "density")[0]
    temperature = spectra["temperature"][0]
    mu = select(ensemble, temperature=temperature)["chemical_potential_mean"][0]
    curves = (density[0], -by_cell(spectra, "dos_fermi")[0, 1])
    peak, trough = ((_peak_position(energy, curve) - mu) / temperature for curve in curves)
    yield judge(
        "2b",
        "ρ̃₀ peaks at μ",
        f"the peak is at (ε̃ − μ)/T = {peak:.3f}",
        "within 0.05 T of μ; partly within T",
        abs(peak) < 0.05,
        abs(peak) < 1,
    )
    yield judge(
        "2b",
        "σ̃₁⁺ has a minimum there",
        f"the minimum is at (ε̃ − μ)/T = {trough:.3f}",
        "an inner minimum within T of the peak",
        abs(trough - peak) < 1,
    )
    rise = np.diff(density.sum(axis=0)).max()
    yield judge(
        "2b", "The total ρ̃ only falls", f"largest step {rise:.1e}", "every step < 0", rise < 0
    )
    heat, temperatures = ensemble["heat_capacity_mean"], ensemble["temperature"]
    yield judge(
        "2b",
        "C_V has a maximum",
        f"C_V/N = {heat.max():.4f} at T = {temperatures[heat.argmax()]:.2g}",
        "an inner maximum above 1",
        0 < heat.argmax() < len(heat) - 1 and heat.max() > 1,
    )
    measured = f"{heat[-1]:.6f} at T = {temperatures[-1]:g}"
    yield judge("2b", "C_V/N tends to 1", measured, "within 1e-3 of 1", abs(heat[-1] - 1) < 1e-3)


def _defects(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check the claims about a dip or a peak in the density of states of a ring (Figure 3)."""
    names = ("dip", "peak", "wide_dip", "wide_peak")
    numbers = {name: tables[f"{name}/profiles"]["particles"] for name in names}
    change = {name: (n / n[0] - 1)[_CENTRE:] for name, n in numbers.items()}
    for kind, prefix, edge in (("", "", 1), (" wide", "wide_", 5)):
        dip, peak = change[f"{prefix}dip"], change[f"{prefix}peak"]
        yield judge(
            "3",
            f"Neighbours move against a{kind} defect",
            f"dip {dip[0]:+.1%}, neighbour {dip[edge]:+.1%}; "
            f"peak {peak[0]:+.1%}, neighbour {peak[edge]:+.1%}",
            "against the farthest cell, the defect follows σ and the next cell out opposes it",
            dip[0] < 0 < dip[edge] and peak[edge] < 0 < peak[0],
        )
    second = max(abs(change["dip"][2]), abs(change["peak"][2]))
    claim = "Cells two away are near the far value"
    yield judge("3", claim, f"at most {second:.2%} from it", "less than 1%", second < 0.01)
    skew = max(np.abs(n / n[::-1] - 1).max() for n in numbers.values())
    claim = "The profiles are mirror symmetric"
    yield judge("3", claim, f"largest asymmetry {skew:.0e}", "less than 1e-9", skew < 1e-9)


def _step(tables: dict[str, Columns]) -> Iterator[Claim]:
    """Check the claims about the interfaces of a step in the density of states (Figure 4)."""
    high, low = (
        half[[0, -1]] / half[5] - 1 for half in tables["step/profiles"]["particles"].reshape(2, -1)
    )
    for claim, change, sign in (
        ("Particles accumulate on the high side of an interface", high, 1),
        ("Particles are depleted on the low side", low, -1),
    ):
        side = "above" if sign > 0 else "below"
        criterion = f"more than 1% {side} the middle, at both interfaces"
        measured = f"against the middle of that side, {change.mean():+.1%}"
        yield judge("4", claim, measured, criterion, (sign * change > 0.01).all())


CHECKS = (_type1, _type2, _defects, _step)
