"""This package runs a plan through Snakemake."""
