"""The model layer describes a system with arrays and frozen dataclasses.

It knows nothing of files, YAML or Snakemake.
"""
