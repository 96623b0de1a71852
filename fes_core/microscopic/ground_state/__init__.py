"""The state of least energy, by independent searches."""
