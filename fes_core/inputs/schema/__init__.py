"""The keys of a config: their types, units and validation."""
