"""Finding μ in a gap, where the particle number hardly depends on it.

What fixes μ there is the balance of the particles above the gap and the holes below it.
"""

import numpy as np

from fes_core.arrays import Array, total
from fes_core.model.bands.band import BoundedBand
from fes_core.solve.gas import Levels, Response
from fes_core.solve.tolerances import FEWEST_CARRIERS

_DILUTE = 50  # this many T from the nearest states, Boltzmann's law is exact


def count_rounding(levels: Levels, response: Response) -> Array:
    """Return the rounding error of Σ N_ξ.

    Filled states add none in a gap, where their number does not change with h.
    """
    band = levels.band
    assert response.split and isinstance(band, BoundedBand)
    filled, excited = response.split
    changing = np.where(band.near_states(response.field, levels.temperature), abs(filled), 0.0)
    return 2 * np.finfo(float).eps * total(changing + (abs(excited) if band.signed else 0.0))


def balance_carriers(
    levels: Levels, response: Response, number_residual: Array, particles: Array
) -> tuple[Array, Array]:
    """Return the shift of μ that balances the carriers, and whether μ is then known to 1e-8 T.

    The shift is 0 unless the carriers are too few for the solver to have counted them.
    """
    temperature, susceptibility = levels.temperature, total(response.number_slope)
    frozen = temperature * susceptibility < 1e30 * FEWEST_CARRIERS * particles
    error = abs(number_residual) + count_rounding(levels, response)
    allowed = 1e-8 * temperature + 1e-11 * levels.where_present(abs(response.field)).max(axis=0)
    shift = _boltzmann_shift(levels, response.field) if frozen.any() else np.nan
    determined = np.where(frozen, np.isfinite(shift), error <= allowed * susceptibility)
    return np.where(frozen & determined, shift, 0.0), determined


def _boltzmann_shift(levels: Levels, field: Array) -> Array:
    """Return δμ = T α/(1 + α) ln(holes/particles); NaN unless every cell is deep in a gap.

    Both kinds of carrier are too few for a double, so they are summed in logarithms.
    """
    band, temperature, dos = levels.band, levels.temperature, levels.dos
    assert isinstance(band, BoundedBand)
    alpha = levels.statistics.alpha
    logarithms, deep = [], np.zeros(field.shape, dtype=bool)
    for decay, edge in zip((-alpha, 1), band.nearest_states(field), strict=True):
        depth = (edge - field) / (decay * temperature)
        dilute = band.carriers(edge - decay * _DILUTE * temperature, temperature, levels.statistics)
        prefactor = abs(decay) * dilute.susceptibility
        each = np.where(depth > 0, np.log(dos * prefactor) - depth, -np.inf)
        largest = each.max(axis=0)
        logarithms.append(largest + np.log(total(np.exp(each - largest))))
        deep |= depth > 2 * _DILUTE
    holes, particles = logarithms
    shift = temperature * alpha / (1 + alpha) * (holes - particles)
    return np.where((deep | (dos == 0)).all(axis=0), shift, np.nan)
