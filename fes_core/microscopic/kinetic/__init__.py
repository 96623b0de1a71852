"""This package computes the conductivity of the microscopic model by kinetic Monte Carlo."""
