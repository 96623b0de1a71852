"""Checks that hold a system's keys against each other and against physics."""
