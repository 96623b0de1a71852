"""From a config to files: reading, validation, planning, stages and provenance."""
