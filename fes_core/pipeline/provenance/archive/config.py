"""Find the config that made a result, and make a copy of it that works in another folder."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import yaml

from fes_core.errors import FesError, InputError
from fes_core.installation import PAPER_CONFIG
from fes_core.pipeline.planning.plan import Plan, load_plan
from fes_core.pipeline.provenance.record import Record, jobs_in_order, own_entry
from fes_core.readers.text import decode
from fes_core.readers.user_files import UserFiles
from fes_core.readers.yaml_file import read_yaml

RESULTS = "results"  # the archive's results folder


def config_behind(record: Record, given: Path | None, results: Path | None) -> tuple[Path, Plan]:
    """Return the config that plans exactly the job of this record, and its plan.

    A record holds no config, so that a comment or another study cannot change a result's bytes.
    Unless a config is `given`, those near the working folder and the `results` folder are tried.
    """
    output, overrides = own_entry(record)["outputs"][0], {"results": RESULTS} if results else {}
    for config in [given] if given else _nearby_configs(record, results):
        try:
            plan = load_plan(config, overrides)
        except FesError:
            if given:
                raise
            continue
        if output in plan.jobs and plan.jobs[output].job.digest == record["job"]:
            return config, plan
    if given:
        raise InputError(
            f"{given}: this config and its data files, as they are now, do not make that file; "
            "give the config that did, or run this one again"
        )
    raise InputError(
        "no config near this folder makes that file; name its config with --config, "
        "or run it again if you have changed it or its data files"
    )


def _nearby_configs(record: Record, results: Path | None) -> Iterator[Path]:
    """Yield the configs that have the record's studies, nearest first, and the paper's last."""
    study = own_entry(record)["study"].split("/")[0]
    studies = {study} if study else {x["study"].split("/")[0] for _, x in jobs_in_order(record)}
    folders = [Path(), *([results.parent] if results else [])]
    nearby = (
        path
        for pattern in ("*.yaml", "*.yml", "*/*.yaml", "*/*.yml")
        for folder in folders
        for path in sorted(folder.glob(pattern))
    )
    for path in {path.absolute(): path for path in (*nearby, PAPER_CONFIG)}.values():
        with suppress(FesError, TypeError):
            if studies - {""} <= set(read_yaml(path).get("studies", ())):
                yield path


def portable_config(config: Path, plan: Plan, taken: set[str]) -> tuple[bytes, dict[str, Path]]:
    """Return the config for the archive, and its data files by their paths in the archive.

    The text stays as it is, except for paths that lead out of the config's folder or begin with one
    of the `taken` names. A data file keeps its name, which is among its job's parameters.
    """
    text = decode(original := config.read_bytes(), str(config))
    documents = yaml.compose_all(text, yaml.SafeLoader)
    root = next(node for node in documents if isinstance(node, yaml.MappingNode))
    edits = {node: RESULTS for key, node in root.value if key.value == "results"}
    data = {}
    for node in _file_nodes(root):
        source, place = config.parent / Path(node.value).expanduser(), PurePosixPath(node.value)
        if source.is_file() and (digest := UserFiles().register(source).sha256) in plan.files.paths:
            if place.parts[0] in taken or ".." in place.parts or node.value[0] in "/~":
                place = PurePosixPath("data", digest[:12], place.name)
                edits[node] = str(place)
            data[str(place)] = source
    edits = {node: value for node, value in edits.items() if node.value != value}
    for node in sorted(edits, key=lambda node: -node.start_mark.index):
        start, end = node.start_mark.index, node.end_mark.index
        anchor = "".join(re.findall(r"\A&\S+\s+", text[start:end]))
        text = text[:start] + anchor + json.dumps(edits[node], ensure_ascii=False) + text[end:]
    return text.encode() if edits else original, data


def _file_nodes(node: yaml.Node) -> Iterator[yaml.ScalarNode]:
    """Yield the value of each key `file`, at any depth."""
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _file_nodes(item)
    elif isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if key.value == "file" and isinstance(value, yaml.ScalarNode):
                yield value
            yield from _file_nodes(value)
