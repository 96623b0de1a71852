"""From a config to files: planning, stages, storage and provenance."""
