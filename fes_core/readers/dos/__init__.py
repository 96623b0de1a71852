"""This package reads densities of states from tables and electronic-structure codes."""
