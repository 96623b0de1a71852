"""Equilibrium, thermodynamics, spectra and their independent checks, on arrays alone."""
