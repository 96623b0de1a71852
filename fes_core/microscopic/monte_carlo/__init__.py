"""This package samples the microscopic model in equilibrium by Monte Carlo."""
