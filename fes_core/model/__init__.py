"""What a system is. Arrays and frozen dataclasses; no files, YAML or Snakemake."""
