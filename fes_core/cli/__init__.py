"""This package implements the `fes` command."""

from fes_core.cli.commands import main as main
