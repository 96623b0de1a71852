"""One zip file is enough for a referee to make a figure again."""

import datetime
import json
import os
import re
import shlex
import shutil
import sys
import zipfile
from pathlib import Path
from urllib.parse import unquote

import pytest
from running import ring, run, run_directly, write_config

from fes_core.cli import main
from fes_core.pipeline.planning.plan import load_plan
from fes_core.pipeline.provenance.record import encode_record, read_record

FIGURE = "out/a/figures/thermodynamics.png"
CONFIG = """# Å comment that must survive.
results: out
studies:
  a:
    geometry: {kind: lattice, shape: [6]}
    interaction: {kind: none}
    dos: {kind: file, file: &dos ../large dos.csv}
    band: {kind: table, file: my data/band.csv}
    temperatures: [1]
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    (folder / "work" / "my data").mkdir(parents=True)
    (folder / "large dos.csv").write_text("#" + "padding " * 40_000 + "\ndos\n" + "2\n" * 6)
    (folder / "work" / "my data" / "band.csv").write_text("energy,weight\n0,1\n2.5,2\n")
    (folder / "work" / "paper.yaml").write_text(CONFIG)
    write_config(folder / "work", "draft.yaml", a=ring())
    run_directly(folder / "work" / "paper.yaml")
    return folder


@pytest.fixture
def work(original, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(original, tmp_path / "author") / "work")
    return folder


def unpacked(work, figure=FIGURE):
    """The archive in an empty folder, with the author's files gone, and its README's commands."""
    assert main(["archive", figure, "--into", "sent.zip"]) == 0
    with zipfile.ZipFile("sent.zip") as archive:
        archive.extractall(folder := work.parents[1] / "referee")
    os.chdir(folder)
    shutil.rmtree(work.parent)
    return folder, re.search(r"(?s)```sh\n(.*?)```", (folder / "README.md").read_text())[1]


@pytest.mark.slow
def test_an_archive_verifies_rebuilds_and_has_a_config_that_works(work, capsys):
    folder, commands = unpacked(work)
    figure = folder / "results/a/figures/thermodynamics.png"
    assert main(["verify", "results"]) == 0 and figure.with_suffix(".pdf").is_file()
    assert main(shlex.split(commands.splitlines()[-1])[1:]) == 0
    assert "identical in every byte" in capsys.readouterr().out
    plan = load_plan(Path("paper.yaml"))
    assert plan.results == Path("results")
    assert plan.jobs["a/figures/thermodynamics.png"].job.digest == read_record(figure)["job"]
    changed = set((folder / "paper.yaml").read_text().splitlines()) - set(CONFIG.splitlines())
    assert len(changed) == 2 and any('&dos "data/' in line for line in changed)


def test_the_metadata_is_an_ro_crate_of_every_file(work):
    folder, _ = unpacked(work)
    crate = json.loads((folder / "ro-crate-metadata.json").read_text())
    entities = {entity["@id"]: entity for entity in crate["@graph"]}
    assert crate["@context"] == "https://w3id.org/ro/crate/1.1/context"
    assert len(entities) == len(crate["@graph"]) and not any(" " in name for name in entities)
    descriptor = entities["ro-crate-metadata.json"]
    assert descriptor["conformsTo"] == {"@id": "https://w3id.org/ro/crate/1.1"}
    root = entities[descriptor["about"]["@id"]]
    assert root["@type"] == "Dataset" and root["name"] and root["description"] and root["license"]
    assert datetime.date.fromisoformat(root["datePublished"])
    parts = [entities[x["@id"]] for x in root["hasPart"] + entities["fes-core/"]["hasPart"]]
    sizes = {unquote(x["@id"]): int(x["contentSize"]) for x in parts if x["@type"] == "File"}
    files = {str(x.relative_to(folder)): x.stat().st_size for x in folder.rglob("*") if x.is_file()}
    assert files.pop("ro-crate-metadata.json") and sizes == files
    assert {"fes-core/requirements.lock", "my data/band.csv"} <= files.keys()


def test_a_copied_figure_finds_its_tables_even_without_blocks(work):
    shutil.copy(FIGURE, "fig1.png")
    shutil.rmtree("out/a/blocks")
    folder, _ = unpacked(work, "fig1.png")
    assert (folder / "results/a/ensemble.parquet").is_file() and main(["verify", "results"]) == 0


@pytest.mark.parametrize(
    "name, content, options, message",
    [
        ("paper.yaml", CONFIG.replace("[1]", "[2]"), [], "name its config with --config"),
        ("my data/band.csv", "energy,weight\n0,1\n3,2\n", ["--config", "paper.yaml"], "not make"),
        ("other.txt", "", ["--config", "draft.yaml"], "draft.yaml: this config"),
        ("out/a/ensemble.parquet", "", [], "ensemble.parquet: its provenance cannot be read"),
        ("sent.zip", "mine", [], "exists already"),
    ],
    ids=["edited config", "edited data", "other config", "damaged table", "existing zip"],
)
def test_what_does_not_belong_together_is_refused(work, capsys, name, content, options, message):
    Path(name).write_text(content)
    before = {path: path.stat().st_mtime_ns for path in work.iterdir()}
    assert main(["archive", FIGURE, "--into", "sent.zip", *options]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.stat().st_mtime_ns for path in work.iterdir()} == before


def test_other_code_is_not_archived_for_the_code_that_made_it(work, capsys):
    record = read_record(work / "out/a/ensemble.parquet")
    record["jobs"][record["job"]] |= {"code": "0" * 16, "commit": "abc123"}
    Path("page.md").write_text(encode_record(record))
    assert main(["archive", "page.md", "--into", "sent.zip"]) == 2
    assert "@abc123" in capsys.readouterr().err


@pytest.mark.slow
def test_a_referee_installs_the_archive_and_rebuilds_the_figure(work, tmp_path):
    """This installs the lock file's packages from PyPI, as the README says."""
    pytest.importorskip("ensurepip", reason="`python3 -m venv` needs Debian's python3-venv")
    folder, commands = unpacked(work)
    (tmp_path / "python3").symlink_to(Path(sys.executable).resolve())
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    clean |= {"PATH": f"{tmp_path}:{os.defpath}", "PIP_NO_COMPILE": "0"}  # pip reads 0 as "no"
    output = run(folder, "sh", "-ec", commands, env=clean)
    assert "The numbers match" in output and "The code of" not in output
    assert (folder / "rebuilt/a/figures/thermodynamics.png").is_file()
    shutil.rmtree(folder / "env")  # a gigabyte
