"""The methods of `System` that simulate the microscopic model."""

import pandas as pd
from numpy.typing import ArrayLike

from fes_core.api.prepared import Prepared, Values


class MicroscopicMethods(Prepared):
    """Ground states and Monte Carlo. A second table of the same runs does not run them again."""

    def ground_state(
        self, realizations: int = 1, searches: int = 20, sweeps: int = 3200
    ) -> pd.DataFrame:
        """Find the microscopic model's state of least energy, for the band `single_level`.

        Parameters
        ----------
        realizations : int, default 1
            How many realizations to give, from the first on.
        searches : int, default 20
            The number of independent searches in each round.
        sweeps : int, default 3200
            The longest search. Rounds start at 50 sweeps and grow fourfold, until five searches
            agree.

        Returns
        -------
        pandas.DataFrame
            For each realization, its `particles`, the least `energy` that was found, the number of
            `searches`, and how many of them `found` that energy. A note says if several states
            have it.

        Examples
        --------
        >>> glass.ground_state()[["particles", "energy"]].round(4).to_dict("records")
        [{'particles': 8, 'energy': -5.6573}]
        """
        keys = {"realizations": realizations, "searches": searches, "sweeps": sweeps}
        return self.table("ground_state", **keys)

    def ground_state_profiles(
        self, realizations: int = 1, searches: int = 20, sweeps: int = 3200
    ) -> pd.DataFrame:
        """Return each cell's occupation and level in the `ground_state`.

        Parameters
        ----------
        realizations : int, default 1
            How many realizations to give, from the first on.
        searches : int, default 20
            The number of independent searches in each round.
        sweeps : int, default 3200
            The longest search. Rounds start at 50 sweeps and grow fourfold, until five searches
            agree.

        Returns
        -------
        pandas.DataFrame
            For each realization and cell, its `particles` and its `level`, which is the energy of a
            particle there in the field of all other charges.

        Examples
        --------
        Every occupied level lies below every empty one:

        >>> levels = glass.ground_state_profiles().groupby("particles")["level"]
        >>> print(levels.max()[1] < levels.min()[0])
        True
        """
        keys = {"realizations": realizations, "searches": searches, "sweeps": sweeps}
        return self.table("ground_state_profiles", **keys)

    def monte_carlo(
        self,
        temperatures: Values,
        scales: ArrayLike = 1,
        sweeps: int = 20_000,
        average: bool = False,
    ) -> pd.DataFrame:
        """Sample the microscopic model in equilibrium, and compare it with FES.

        Parameters
        ----------
        temperatures : number, text, range or a list of them
            Values of k_B T. With `units` each needs its unit, as in "300 K". A range is a dict with
            `start`, `stop` and `count`.
        scales : int or list of int, default 1
            Values of M, the number of sites for each state. FES is the limit of large M.
        sweeps : int, default 20000
            The number of moves for each particle, in each of four chains.
        average : bool, default False
            Give the mean over the whole ensemble, with its standard error.

        Returns
        -------
        pandas.DataFrame
            For each temperature and scale, the `energy` and `heat_capacity` per particle, each with
            its `_error` and its value in FES, `_fes`. Without `average` they are of realization 0.
            At a fixed μ the run is grand canonical: `particles` is the mean ⟨N⟩, and the heat
            capacity is that at a fixed ⟨N⟩.

        Examples
        --------
        The microscopic model approaches FES as the scale grows:

        >>> table = ring.monte_carlo(1, scales=[1, 8], sweeps=2000)
        >>> deviation = abs(table["energy"] - table["energy_fes"])
        >>> print(deviation[1] < deviation[0] / 3)
        True
        """
        name = "mean_monte_carlo" if average else "monte_carlo"
        return self.table(name, temperatures=temperatures, scales=scales, sweeps=sweeps)

    def mean_monte_carlo(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """Average `monte_carlo` over the whole ensemble.

        Parameters
        ----------
        temperatures : number, text, range or a list of them
            Values of k_B T. With `units` each needs its unit, as in "300 K". A range is a dict with
            `start`, `stop` and `count`.
        scales : int or list of int, default 1
            Values of M, the number of sites for each state. FES is the limit of large M.
        sweeps : int, default 20000
            The number of moves for each particle, in each of four chains.

        Returns
        -------
        pandas.DataFrame
            The same table as from `monte_carlo` with `average=True`.

        Examples
        --------
        >>> glass.mean_monte_carlo(2, sweeps=2000)["realizations"].tolist()
        [2]
        """
        return self.monte_carlo(temperatures, scales, sweeps, average=True)

    def monte_carlo_profiles(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """Return each cell's mean occupation in the runs of `monte_carlo`, for realization 0.

        Parameters
        ----------
        temperatures : number, text, range or a list of them
            Values of k_B T. With `units` each needs its unit, as in "300 K". A range is a dict with
            `start`, `stop` and `count`.
        scales : int or list of int, default 1
            Values of M, the number of sites for each state. FES is the limit of large M.
        sweeps : int, default 20000
            The number of moves for each particle, in each of four chains.

        Returns
        -------
        pandas.DataFrame
            For each temperature, scale and cell, its `particles` divided by the scale, with
            `particles_error` and `particles_fes`.

        Examples
        --------
        >>> print(glass.monte_carlo_profiles(2, sweeps=2000)["particles"].sum().round(6))
        8.0
        """
        keys = {"temperatures": temperatures, "scales": scales, "sweeps": sweeps}
        return self.table("monte_carlo_profiles", **keys)

    def monte_carlo_level_density(
        self, temperatures: Values, energies: Values, sweeps: int = 20_000
    ) -> pd.DataFrame:
        """Return the microscopic model's `level_density` over the ensemble, beside that of FES.

        Parameters
        ----------
        temperatures : number, text, range or a list of them
            Values of k_B T. With `units` each needs its unit, as in "300 K". A range is a dict with
            `start`, `stop` and `count`.
        energies : numbers and ranges
            The edges of the bins, counted from μ.
        sweeps : int, default 20000
            The number of moves for each particle, in each of four chains.

        Returns
        -------
        pandas.DataFrame
            For each temperature and bin, the `_mean` and `_sem` of `density` and `density_fes`.

        Examples
        --------
        >>> glass.monte_carlo_level_density(2, [-4, 0, 4], sweeps=2000)["energy"].tolist()
        [-2.0, 2.0]
        """
        keys = {"temperatures": temperatures, "energies": energies, "sweeps": sweeps}
        return self.table("monte_carlo_level_density", **keys)

    def kinetic_monte_carlo(
        self,
        temperatures: Values,
        scales: ArrayLike = 1,
        sweeps: int = 100_000,
        average: bool = False,
    ) -> pd.DataFrame:
        """Simulate the hopping of the microscopic model, and compare its conductivity with FES.

        Parameters
        ----------
        temperatures : number, text, range or a list of them
            Values of k_B T. With `units` each needs its unit, as in "300 K". A range is a dict with
            `start`, `stop` and `count`.
        scales : int or list of int, default 1
            Values of M, the number of sites for each state. FES is the limit of large M.
        sweeps : int, default 100000
            A quarter of the hops that are attempted for each site. A cold run takes up to 16 times
            more.
        average : bool, default False
            Give the mean over the whole ensemble, with its standard error.

        Returns
        -------
        pandas.DataFrame
            For each temperature and scale, the `conductivity` with its `conductivity_error`, and
            mean field's `conductivity_fes`. Without `average` they are of realization 0.

        Examples
        --------
        >>> table = glass.kinetic_monte_carlo(2, sweeps=10_000)
        >>> print(0.7 < table["conductivity"][0] / table["conductivity_fes"][0] < 1.3)
        True
        """
        name = "mean_kinetic_monte_carlo" if average else "kinetic_monte_carlo"
        return self.table(name, temperatures=temperatures, scales=scales, sweeps=sweeps)

    def mean_kinetic_monte_carlo(
        self, temperatures: Values, scales: ArrayLike = 1, sweeps: int = 100_000
    ) -> pd.DataFrame:
        """Average `kinetic_monte_carlo` over the whole ensemble.

        Parameters
        ----------
        temperatures : number, text, range or a list of them
            Values of k_B T. With `units` each needs its unit, as in "300 K". A range is a dict with
            `start`, `stop` and `count`.
        scales : int or list of int, default 1
            Values of M, the number of sites for each state. FES is the limit of large M.
        sweeps : int, default 100000
            A quarter of the hops that are attempted for each site. A cold run takes up to 16 times
            more.

        Returns
        -------
        pandas.DataFrame
            The same table as from `kinetic_monte_carlo` with `average=True`.

        Examples
        --------
        >>> glass.mean_kinetic_monte_carlo(2, sweeps=10_000)["realizations"].tolist()
        [2]
        """
        return self.kinetic_monte_carlo(temperatures, scales, sweeps, average=True)
