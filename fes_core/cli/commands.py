"""Define the subcommands of `fes` and their options.

Each subcommand imports what it needs when it is called, so that `fes` starts quickly.
"""

import argparse
import json
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from fes_core import __version__
from fes_core.cli.run import add_options, run_config
from fes_core.errors import FesError, InputError
from fes_core.installation import PAPER_CONFIG, WORKFLOW

_SCHEMA = Path("fes.schema.json")


def _check(arguments: argparse.Namespace) -> int:
    """Validate a config, and print the resources that it needs."""
    from fes_core.pipeline.planning.plan import load_plan
    from fes_core.pipeline.planning.summary import resource_summary

    print(f"{arguments.config} is valid.\n{resource_summary(load_plan(arguments.config))}")
    return 0


def _init(arguments: argparse.Namespace) -> int:
    """Fill a folder with a starter config, examples, the editor's schema and a SLURM profile."""
    from fes_core.analyses.registry import study_class
    from fes_core.inputs.schema.editor_schema import json_schema
    from fes_core.inputs.schema.study import Config

    examples = WORKFLOW / "config" / "examples"
    copies = {Path("examples", path.name): path for path in sorted(examples.iterdir())} | {
        Path("my.yaml"): WORKFLOW / "config" / "starter.yaml",
        Path("examples", "paper.yaml"): PAPER_CONFIG,
        Path("tutorial.ipynb"): WORKFLOW / "docs" / "tutorial.ipynb",
        Path("KEYS.md"): WORKFLOW / "config" / "README.md",
        Path("profiles", "slurm", "config.yaml"): WORKFLOW / "profiles" / "slurm" / "config.yaml",
    }
    folder: Path = arguments.folder
    if existing := [name for name in (*copies, _SCHEMA) if (folder / name).exists()]:
        raise InputError(f"{folder / existing[0]} exists already; choose another folder")
    for name, source in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    (folder / _SCHEMA).write_text(json.dumps(json_schema(Config, study_class()), indent=1) + "\n")
    for name in (name for name in copies if name.suffix == ".yaml" and name.stem != "config"):
        modeline = f"# yaml-language-server: $schema={'../' * len(name.parent.parts)}{_SCHEMA}\n"
        (folder / name).write_bytes(modeline.encode() + (folder / name).read_bytes())
    print(f"Wrote my.yaml, its schema, KEYS.md, a tutorial, examples/ and profiles/ to {folder}.")
    print("There: fes run my.yaml")
    return 0


def _provenance(arguments: argparse.Namespace) -> int:
    """Print how a table or figure was made."""
    from fes_core.pipeline.provenance.record import read_record
    from fes_core.pipeline.provenance.summary import chain_summary

    record = read_record(arguments.file)
    print(json.dumps(record, indent=1) if arguments.json else chain_summary(record))
    return 0


def _run_as_a_job() -> None:
    """Use one thread, as a workflow job does, since threads change how BLAS rounds.

    This must be called before NumPy loads.
    """
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.pop("MPLBACKEND", None)


def _rebuild(arguments: argparse.Namespace) -> int:
    """Rebuild a file from its provenance record. The exit status is 1 if it does not match."""
    _run_as_a_job()
    from fes_core.pipeline.provenance.rebuild import rebuild

    return 0 if rebuild(arguments.file, arguments.into, arguments.input, print) else 1


def _verify(arguments: argparse.Namespace) -> int:
    """Check a results folder. The exit status is 1 if a result is damaged or stale."""
    _run_as_a_job()
    from fes_core.pipeline.provenance.verify import verify

    def say(line: str) -> None:
        with suppress(BrokenPipeError):  # the exit status must hold under `| head` too
            print(line, flush=True)

    return 0 if verify(arguments.results, arguments.recompute, arguments.input, say) else 1


def _archive(arguments: argparse.Namespace) -> int:
    """Write one zip file from which a figure can be made again."""
    from fes_core.pipeline.provenance.archive.writing import write_archive

    print(write_archive(arguments.figure, arguments.into, arguments.config))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("fes", description="Fractional exclusion statistics.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run, check, init, provenance, rebuild, verify, archive = (
        commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in {
            "run": "run a config; options that follow it and are not listed go to Snakemake",
            "check": "validate a config, and print the states, jobs and memory it needs",
            "init": "start a folder with a config, examples and a SLURM profile",
            "provenance": "print how a table or figure was made",
            "rebuild": "make a table or figure again from that file alone, and compare",
            "verify": "check that no table or figure in a results folder is damaged or stale",
            "archive": "zip a figure with its tables, config, data and code, for a journal",
        }.items()
    )
    for command, action in ((run, run_config), (check, _check)):
        command.add_argument(
            "config", type=Path, nargs="?", default=PAPER_CONFIG, help="default: the paper"
        )
        command.set_defaults(action=action)
    add_options(run)
    init.add_argument("folder", type=Path)
    init.set_defaults(action=_init)
    for command, action in ((provenance, _provenance), (rebuild, _rebuild)):
        command.add_argument("file", type=Path)
        command.set_defaults(action=action)
    provenance.add_argument("--json", action="store_true", help="print the whole record")
    rebuild.add_argument("--into", type=Path, required=True, metavar="DIR")
    verify.add_argument("results", type=Path, help="a results folder, a part of it, or one file")
    verify.add_argument("--recompute", action="store_true", help="also solve again, and compare")
    verify.set_defaults(action=_verify)
    for command in (rebuild, verify):
        command.add_argument(
            "--input",
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help="an input file that was too large to travel in the record",
        )
    archive.add_argument("figure", type=Path, help="a figure, or any other result")
    archive.add_argument("--into", type=Path, required=True, metavar="FILE.zip")
    archive.add_argument("--config", type=Path, help="default: the one nearby that makes it")
    archive.set_defaults(action=_archive)
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run `fes` with the arguments `argv`, and return the exit status.

    The status is 2 after an error in the input or the file system, and 130 after Ctrl-C.
    """
    parser = _parser()
    arguments, passed_on = parser.parse_known_args(argv)
    arguments.passed_on = passed_on
    if arguments.passed_on and arguments.action is not run_config:
        parser.error(f"unrecognized arguments: {' '.join(arguments.passed_on)}")
    try:
        return int(arguments.action(arguments))
    except BrokenPipeError:
        return 0
    except (FesError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
