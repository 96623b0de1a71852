"""This package holds pair potentials, and the matrix V that they give on a geometry."""
