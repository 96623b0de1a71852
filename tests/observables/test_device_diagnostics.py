"""A device outside the model's range gets a note with the true cause, and its sound twin none."""

import numpy as np
import pytest
from noting import lattice, noted
from scipy.linalg import solve_banded
from systems import UNITS
from tolerances import approx

import fes_core as fes

ELECTRONS = {"electrons": {"kind": "parabolic", "mass": 1.08, "edge": 1.12}}
HOLES = {"holes": {"kind": "parabolic", "mass": 0.81, "holes": True}}
SILICON = {"units": UNITS, "interaction": {"kind": "poisson", "permittivity": 11.7}}
TOUCHES = "'metal' touches the semiconductor.*electrodes.metal.voltage"


def by_region(**values):
    return {"kind": "regions", "values": values}


def schottky(voltage, bands=ELECTRONS, fermi_level=0.32, doping=1e16, **keys):
    """Return C in µF/cm² of a metal on 1 µm of silicon."""
    system = fes.System(
        **SILICON,
        **{"geometry": lattice(1001, 1, 1), "regions": {"metal": {"x": [0, 1]}}} | keys,
        bands=bands,
        background=f"{doping} cm^-3",
        electrodes={"metal": {"voltage": voltage, "fermi_level": fermi_level}},
    )
    return system.electrodes("300 K")["capacitance"][0] * 1e20


def drift_diffusion(voltage, barrier=0.8):
    """Return C of that diode with its electron current, by Gummel's iteration in eV and nm."""
    kt, states, donors, coupling = 0.025852, 2.5094e-2 * 1.08**1.5, 1e-5, 18.0951 / 11.7
    x, step = np.linspace(0, 1000, 2001, retstep=True)

    def charge(bias):
        bulk = kt * np.log(states / donors)
        edge = bulk + (barrier - bias - bulk) * np.clip(1 - x / 200, 0, 1) ** 2
        for _ in range(40):
            # At a constant current, exp(μ/T) changes in proportion to ∫ exp(E_c/T) dx.
            resistance = np.convolve(np.exp(edge / kt), [1, 1], "valid")
            before, after = np.r_[0, resistance.cumsum()], np.r_[resistance[::-1].cumsum()[::-1], 0]
            n = states * np.exp(-edge / kt) * (before + after * np.exp(-bias / kt)) / before[-1]
            residual = np.diff(edge, 2) - step**2 * coupling * (donors - n[1:-1])
            matrix = np.ones((3, len(residual)))
            matrix[1] = -2 - step**2 * coupling * n[1:-1] / kt
            edge[1:-1] -= solve_banded((1, 1), matrix, residual).clip(-kt, kt)
        return (edge[1] - edge[0]) / step / coupling - step / 2 * (donors - n[0])

    return (charge(voltage + 1e-4) - charge(voltage - 1e-4)) / 2e-4 * 16.02177


def test_minority_carriers_pile_up_at_a_reverse_biased_contact():
    assert drift_diffusion(-1) == approx(0.0229998, 1e-5)
    assert schottky(-1) == approx(0.0229998, 1e-4)
    assert noted(TOUCHES, schottky, -1, ELECTRONS | HOLES) > 100 * 0.0229998
    assert noted(TOUCHES, schottky, -0.05, ELECTRONS | HOLES) > 1.04 * drift_diffusion(-0.05)
    assert schottky(0, ELECTRONS | HOLES) == approx(drift_diffusion(0), 0.01)


@pytest.mark.parametrize(
    "sign, keys", [(1, {}), (-1, {"doping": -1e16, "fermi_level": 0.8})], ids=["n", "p"]
)
def test_a_forward_current(sign, keys):
    bands = ELECTRONS if sign > 0 else {"holes": HOLES["holes"] | {"mass": 1.08}}
    assert schottky(0.3 * sign, bands, **keys) == approx(drift_diffusion(0.3), 0.003)
    assert noted(TOUCHES, schottky, 0.4 * sign, bands, **keys) > 1.03 * drift_diffusion(0.4)


def test_a_low_barrier_leaks_under_reverse_bias():
    assert schottky(-1, fermi_level=0.72) == approx(drift_diffusion(-1, 0.4), 1e-3)
    assert noted(TOUCHES, schottky, -1, fermi_level=0.84) > 1.01 * drift_diffusion(-1, 0.28)


def test_a_contact_is_found_along_any_axis_and_an_insulator_ends_it():
    across = {"geometry": lattice(2, 1, 1001), "regions": {"metal": {"z": [1000, 1001]}}}
    found = noted(TOUCHES, schottky, 0.4, **across)
    assert found == approx(2 * noted(TOUCHES, schottky, 0.4))
    regions = {"metal": {"x": [0, 1]}, "bulk": {"x": [2, 1001]}}
    assert schottky(0.4, regions=regions, dos=by_region(bulk=1)) == approx(found / 2, 0.05)


TABLE = {"kind": "table", "energy": [-1, 0, 1.12, 2.12], "weight": [6e-3, 0, 0, 6e-3]}
RAISED = TABLE | {"energy": [0.5, 1.5, 2.62, 3.62]}
CONE = {"kind": "table", "energy": [-1, 0, 1], "weight": [6e-3, 0, 6e-3]}


def bending(level=0.0, **keys):
    """Return how far the bands of a gated film lie from where the gate alone would put them."""
    system = fes.System(
        **SILICON,
        geometry=lattice(300, 1, 1, spacing=0.1),
        regions={"gate": {"x": [0, 1]}, "film": {"x": [6, 30]}},
        dos=by_region(film=1),
        electrodes={"gate": {"fermi_level": level}},
        **keys,
    )
    return system.profiles("300 K")["hartree"].iloc[-1] + level


def test_a_gated_table_whose_valence_band_is_charged():
    assert noted("valence band.*band.neutral", bending, 0.56, band=TABLE) > 1
    assert abs(bending(0.56, band=TABLE | {"neutral": 0.56})) < 1e-6
    assert noted("valence band.*band.neutral", bending, band=CONE) > 0.5
    assert abs(bending(band=CONE | {"neutral": 0})) < 1e-6
    assert noted("split bands.all", bending, 0.56, bands={"all": TABLE}) > 1
    assert noted("valence band.*band.neutral", bending, 2, band=RAISED) > 1
    half = {"kind": "table", "energy": [0, 1], "weight": [0, 6e-3]}
    assert (
        abs(bending(0.56, bands={"c": half | {"edge": 1.12}, "v": half | {"holes": True}})) < 1e-6
    )


@pytest.mark.notes("all but empty", "no bulk")
def test_a_table_above_the_gates_fermi_level_has_no_valence_band():
    assert abs(bending(band=RAISED)) < 1e-6


@pytest.mark.parametrize("axes", [1, 2])
def test_poisson_needs_three_axes(axes):
    def potential(spacing, axes):
        """Return the potential 2 nm from an n⁺/n junction."""
        scale = 1e6**axes
        system = fes.System(
            **SILICON,
            geometry=lattice(*[int(100 / spacing), 1, 1][:axes], spacing=spacing),
            band={"kind": "parabolic", "mass": 1.08},
            background={
                "kind": "step",
                "left": f"{scale} cm^-{axes}",
                "right": f"{scale / 2} cm^-{axes}",
            },
        )
        hartree = system.profiles("300 K")["hartree"].to_numpy()
        return np.interp(52, spacing * (np.arange(len(hartree)) + 0.5), hartree) - hartree[-1]

    coarse, fine = (noted(r"geometry.shape: \[\d+, 1, 1\]", potential, a, axes) for a in (1, 0.25))
    assert abs(fine) < 0.5 * abs(coarse)
    assert potential(1, 3) == approx(potential(0.25, 3), 0.02)


@pytest.mark.parametrize("kind", ["acceptor", "table"])
def test_a_grain_boundary_is_a_sheet_and_no_wide_cell(kind):
    def barrier(spacing):
        traps = {"kind": kind, "edge": 0.8, "dos": by_region(boundary=0.02 * spacing**2)}
        if kind == "table":
            traps |= {"energy": [-0.1, 0.1], "weight": [5, 5]}
        system = fes.System(
            **SILICON,
            geometry=lattice(int(600 / spacing) + 1, 1, 1, spacing=spacing),
            regions={"boundary": {"x": [300, 300 + spacing]}},
            bands=ELECTRONS | {"traps": traps},
            background="1e17 cm^-3",
        )
        return np.ptp(system.profiles("300 K")["hartree"])

    assert barrier(2) == approx(barrier(0.5), 0.005)
    assert noted("lower geometry.spacing", barrier, 50) != approx(barrier(0.5), 0.01)
