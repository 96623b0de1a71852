"""Atomic positions, from tables and structure files."""
