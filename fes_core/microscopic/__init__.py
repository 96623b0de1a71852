"""This package simulates the microscopic model that FES approximates.

It finds ground states, and runs Monte Carlo and kinetic Monte Carlo.
"""
