"""The library on one core: small ensembles, large lattices and Monte Carlo."""

import numpy as np
from scipy import fft

from benchmarks.baselines import published_method, reduced_root
from benchmarks.measuring import (
    DISORDER,
    RING,
    TEMPERATURES,
    Results,
    in_new_process,
    in_turn,
    peak_mb,
    seconds,
)
from fes_core import System
from fes_core.microscopic.monte_carlo.sampling import CHAINS

_COMPARED = 4  # realizations that the slow methods solve


def ring() -> Results:
    keys: Results = RING | {"ensemble": {"realizations": 1000, "seed": 1}}
    system = System(**keys)
    table = system.thermodynamics(TEMPERATURES)
    dos = system.cells()["dos"].to_numpy().reshape(-1, 20)[:_COMPARED]
    matrix = system.exclusion_matrix() / dos[0][:, None]
    exact = table[["energy", "heat_capacity"]].to_numpy()[: _COMPARED * 60]
    published: list[tuple[float, float]] = []
    times = in_turn(
        {
            "ours": lambda: System(**keys).thermodynamics(TEMPERATURES),
            "published": lambda: published.extend(
                [published_method(dos[len(published) // 60], matrix, t) for t in TEMPERATURES]
            ),
            "root": lambda: [reduced_root(d, matrix, TEMPERATURES[::-1]) for d in dos],
        },
        _COMPARED,
    )
    ours, slow, root = times["ours"] / len(table), times["published"] * _COMPARED, times["root"]
    reduced = np.concatenate([reduced_root(d, matrix, TEMPERATURES[::-1])[::-1] for d in dos])
    return {
        "microseconds_a_state": ours * 1e6,
        "published_milliseconds_a_state": slow / len(exact) * 1e3,
        "times_faster_than_published": slow / len(exact) / ours,
        "published_median_error_in_energy_and_heat_capacity": np.median(
            abs(published / exact - 1), axis=0
        ).tolist(),
        "root_microseconds_a_state": root / len(exact) * 1e6,
        "times_faster_than_root": root / len(exact) / ours,
        "root_largest_difference": float(abs(reduced / exact - 1).max()),
    }


def _cube(side: int, boundary: str) -> Results:
    keys = {"kind": "screened", "kappa": 1, "screening_length": 3, "cutoff": 0.5}
    geometry = {"kind": "lattice", "shape": [side] * 3, "boundary": boundary}
    tables = []
    solving = seconds(
        lambda: tables.append(
            System(geometry=geometry, interaction=keys, dos=DISORDER).thermodynamics(1)
        ),
        3 if side < 60 or (side, boundary) == (100, "periodic") else 1,
    )
    memory = peak_mb()
    box = [side if boundary == "periodic" else fft.next_fast_len(2 * side - 1, real=True)] * 3
    values = np.random.default_rng(0).random([side] * 3)
    kernel = fft.rfftn(values, box).real.copy()
    convolution = seconds(lambda: fft.irfftn(fft.rfftn(values, box) * kernel, box), 9)
    return {
        "cells": side**3,
        "seconds": solving,
        "convolutions": solving / convolution,
        "peak_mb": memory,
        "residual": float(tables[0]["residual"][0]),
    }


def lattices() -> Results:
    sides = {"periodic": (10, 22, 48, 100, 216), "open": (10, 22, 48, 100)}
    return {kind: [in_new_process(_cube, side, kind) for side in sides[kind]] for kind in sides}


def monte_carlo() -> Results:
    """Return the rate of measured moves. The time includes the warm-up, which adds a quarter."""
    dos = {"kind": "values", "values": [1] * 10 + [0.5] + [1] * 10}
    geometry = {"kind": "lattice", "shape": [21]}
    system = System(geometry=geometry, interaction=RING["interaction"], dos=dos)
    system.monte_carlo(1, 2, 2500)

    def rate(scale: int) -> float:
        sweeps = 400_000 // scale
        return (
            CHAINS * sweeps * 20.5 * scale / seconds(lambda: system.monte_carlo(1, scale, sweeps))
        )

    return {"million_moves_a_second": {str(scale): rate(scale) / 1e6 for scale in (2, 8, 32)}}
