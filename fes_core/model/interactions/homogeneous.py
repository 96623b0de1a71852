"""This module treats the infinite homogeneous system (arXiv:1208.3621, Sec. 2.2 and 3.2).

Every point sees the same field, so a unit volume behaves as one cell whose V is the integral I_V of
the pair potential. The effective exclusion parameter is then α_eff = σ I_V.
"""

import math

from fes_core.errors import InputError
from fes_core.model.interactions.kernel import Screened


def interaction_integral(kernel: Screened, dimension: int) -> float:
    """Return the integral I_V of the pair potential over all space in s dimensions.

        I_V = ∫ d^s r V(r) = S_s [R₀^s V(R₀)/s + κ λ^{s−γ} Γ(s − γ, R₀/λ)]    (Eq. alpha12)

    S_s is the area of the unit sphere, R₀ the cutoff and λ the screening length. The paper's I_V2
    has a stray factor σ, which is dropped here.
    """
    import mpmath  # SciPy's incomplete gamma function needs s − γ > 0

    power, cutoff, length = dimension - kernel.gamma, kernel.cutoff, kernel.screening_length
    if cutoff == 0 and power <= 0:
        raise InputError("I_V diverges at r = 0 for gamma ≥ dimension; give a positive 'cutoff'")
    if math.isinf(length) and power >= 0:
        raise InputError("I_V diverges for gamma ≤ dimension; give a finite 'screening_length'")
    core = cutoff**power * math.exp(-cutoff / length) / dimension
    if math.isinf(length):
        tail = -(cutoff**power) / power
    else:
        with mpmath.workdps(30):
            tail = float(mpmath.mpf(length) ** power * mpmath.gammainc(power, cutoff / length))
    sphere = 2 * math.pi ** (dimension / 2) / math.gamma(dimension / 2)
    return float(sphere * kernel.kappa * (core + tail))
