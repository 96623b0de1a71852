"""Densities of states, from tables and from electronic-structure codes."""
