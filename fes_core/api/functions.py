"""The public functions that need no `System`."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fes_core.errors import InputError, warn
from fes_core.inputs.kinds.geometries import HomogeneousGeometry
from fes_core.inputs.kinds.interactions import ScreenedInteraction
from fes_core.inputs.schema.checking import argument
from fes_core.inputs.schema.section import NonNegative, OneOrMore, Positive
from fes_core.model.interactions import homogeneous
from fes_core.readers.user_files import UserFiles


def solve_wu(
    alpha: ArrayLike,
    states: ArrayLike,
    energies: ArrayLike,
    temperature: float,
    chemical_potential: float | None = None,
    *,
    particles: float | None = None,
) -> pd.DataFrame:
    """Solve Wu's equations for any species with any matrix of exclusion parameters.

    The equations are (arXiv:1208.3621, Eqs. NLS and LS)

        (1 + w_i) Π_j (w_j/(1 + w_j))^{α_ji} = e^{(ε_i − μ)/T},   w_i N_i + Σ_j α_ij N_j = G_i.

    The result is the minimum of the free energy among all states with N_i ≥ 0 and
    Σ_j α_ij N_j ≤ G_i. If that leaves a species no state at all, a note says so.

    Parameters
    ----------
    alpha : array of shape (n, n)
        The exclusion parameters α_ij. Zero gives bosons, and the identity fermions.
    states : array of shape (n,)
        G_i, the number of states of each species in the empty system. It may be 0.
    energies : array of shape (n,)
        ε_i, the energy of a particle of each species.
    temperature : float
        k_B T.
    chemical_potential : float, optional
        μ. Give either this or `particles`.
    particles : float, optional
        The number of particles of all species together.

    Returns
    -------
    pandas.DataFrame
        For each species, `w`, its `particles` N, the `population` N/G, the `chemical_potential`,
        the `energy` ε N and the `entropy` N [(1 + w) ln(1 + w) − w ln w].

    Examples
    --------
    Semions at ε = μ have the population 2/√5:

    >>> fes.solve_wu([[0.5]], [10], [0], 1, chemical_potential=0)["population"].round(6).tolist()
    [0.894427]
    """
    from fes_core.solve import wu

    sizes = np.array(argument(OneOrMore[NonNegative], states, "states"))
    levels = np.array(argument(OneOrMore[float], energies, "energies"))
    rows = argument(OneOrMore[OneOrMore[float]], alpha, "alpha")
    if {len(levels), len(rows), *map(len, rows)} != {len(sizes)}:
        raise InputError("alpha must be n × n, with n states and n energies")
    if (chemical_potential is None) == (particles is None):
        raise InputError("give exactly one of chemical_potential and particles")
    if not sizes.any():
        raise InputError("states: all are 0; give at least one species states")
    matrix, temperature = np.array(rows), argument(Positive, temperature, "temperature")
    if particles is None:
        origin = argument(float, chemical_potential, "chemical_potential")
    else:  # from the lowest level, which the μ of bosons all but touches
        origin, particles = levels[sizes > 0].min(), argument(Positive, particles, "particles")
    log_w, numbers, mu, notes = wu.solve(matrix, sizes, (levels - origin) / temperature, particles)
    warn(notes)
    w = np.exp(np.minimum(log_w, 700))
    with np.errstate(all="ignore"):
        # With G = 0 and no particles, the population is the limit of few states.
        population = np.where(sizes + numbers > 0, numbers / sizes, 1 / (w + np.diag(matrix)))
    entropy = numbers * (np.log1p(w) + w * np.log1p(1 / np.maximum(w, 1e-300)))
    return pd.DataFrame(
        {
            "w": w,
            "particles": numbers,
            "population": population,
            "chemical_potential": origin + mu * temperature,
            "energy": levels * numbers,
            "entropy": np.where(numbers > 0, entropy, 0.0),
        }
    )


def interaction_integral(
    dimension: int,
    *,
    kappa: float = 1.0,
    gamma: float = 1.0,
    screening_length: float = math.inf,
    cutoff: float = 0.0,
) -> float:
    """Integrate the screened interaction over all of space, for the infinite homogeneous system.

    The integral is I_V = ∫ d^s r κ e^{−r/λ}/r^γ. A gas with the density of states σ then has the
    effective exclusion parameter α_eff = σ I_V (arXiv:1208.3621, Sec. 3.2).

    Parameters
    ----------
    dimension : int
        s, the dimension of space.
    kappa : float, default 1
        κ, the strength of the interaction.
    gamma : float, default 1
        γ, the power by which it falls.
    screening_length : float, default infinity
        λ.
    cutoff : float, default 0
        The distance below which the interaction is constant.

    Returns
    -------
    float
        I_V.

    Examples
    --------
    Yukawa's potential in three dimensions gives 4πκλ²:

    >>> round(fes.interaction_integral(3, screening_length=1), 5)
    12.56637
    """
    keys = {"kappa": kappa, "gamma": gamma, "screening_length": screening_length, "cutoff": cutoff}
    space = argument(HomogeneousGeometry, {"kind": "homogeneous", "dimension": dimension}, "")
    kernel = argument(ScreenedInteraction, {"kind": "screened"} | keys, "").kernel(UserFiles())
    return homogeneous.interaction_integral(kernel, space.dimension)
