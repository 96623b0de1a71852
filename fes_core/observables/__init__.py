"""Observables are the quantities read off a solved state, given as the columns of a table."""
