"""From a config to the list of its jobs."""
