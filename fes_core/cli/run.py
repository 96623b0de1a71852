"""The command `fes run`, which passes a config to Snakemake."""

import argparse
import sys
from urllib.parse import quote

from fes_core.cli.progress import supervise
from fes_core.errors import InputError
from fes_core.installation import CONFIG_KEY, SNAKEFILE

_EXECUTOR_OPTIONS = ("--profile", "--executor", "-e")


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `fes run` reads itself. All others go to Snakemake."""
    parser.add_argument("-c", "--cores", help="default: all, or what --profile says")
    parser.add_argument("-j", "--jobs", help="the most jobs at once, here or in a cluster's queue")


def run_config(arguments: argparse.Namespace) -> int:
    """Run a config through Snakemake, and return the exit status."""
    if arguments.passed_on and not arguments.config.is_file():
        raise InputError(f"{arguments.config} is no config file; put the config before any option")
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", SNAKEFILE]
    # Snakemake would read a --configfile itself, and it reads only UTF-8. It also keeps only its
    # last --config, so ours joins the user's.
    setting = f"{CONFIG_KEY}={quote(str(arguments.config.absolute()))}"
    command += ["--config", setting]
    for index, word in reversed(list(enumerate(arguments.passed_on))):
        option, _, value = word.partition("=")
        if option in ("--config", "-C"):
            arguments.passed_on[index : index + 1] = filter(None, (option, setting, value))
    # With a profile or an executor the jobs may run on other machines, so assume no core count.
    has_executor = any(word.startswith(_EXECUTOR_OPTIONS) for word in arguments.passed_on)
    if arguments.cores or not (has_executor or arguments.jobs):
        command += ["--cores", arguments.cores or "all"]
    if arguments.jobs:
        command += ["--jobs", arguments.jobs]
    if quiet := not arguments.passed_on:
        print(f"Bringing the results of {arguments.config} up to date.", flush=True)
    return supervise([*command, "--nolock", *arguments.passed_on], quiet)
