"""Pair potentials, and the matrix V that they give on a geometry."""
