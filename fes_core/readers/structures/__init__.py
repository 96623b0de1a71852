"""This package reads atomic positions from tables and structure files."""
