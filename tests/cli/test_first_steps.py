"""What `fes init` gives a new user: a schema for their editor, and the tutorial."""

import json

import jsonschema
import nbclient
import nbformat
import pytest
import yaml
from running import BIN

from fes_core.cli import main


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    assert main(["init", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def schema(folder):
    return json.loads((folder / "fes.schema.json").read_text())


def test_every_key_has_a_description(schema):
    sections = {"top": schema} | {n: s for n, s in schema["$defs"].items() if "properties" in s}
    keys = [(n, key, x) for n, s in sections.items() for key, x in s["properties"].items()]
    assert len(keys) > 100
    assert [(name, key) for name, key, x in keys if not x.get("description")] == []


def test_each_config_points_to_the_schema_and_meets_it(folder, schema):
    validator = jsonschema.Draft202012Validator(schema)
    validator.check_schema(schema)
    for path in (folder / "my.yaml", *folder.glob("examples/*.yaml")):
        pointer = path.read_text().splitlines()[0].removeprefix("# yaml-language-server: $schema=")
        assert (path.parent / pointer).samefile(folder / "fes.schema.json")
        validator.validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    "mistake",
    [
        ("width", "widht"),
        ("kind: flat", "kind: flot"),
        ("count: 60", "count: many"),
        ("realizations: 200", "realizations: 0"),
    ],
)
def test_the_schema_finds_a_mistake(folder, schema, mistake):
    config = yaml.safe_load((folder / "my.yaml").read_text().replace(*mistake))
    assert not jsonschema.Draft202012Validator(schema).is_valid(config)


@pytest.mark.slow
def test_the_tutorial_runs_in_a_notebook_and_shows_its_plots(folder, monkeypatch):
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    notebook = nbformat.read(folder / "tutorial.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=folder, timeout=120)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 6
    printed = "".join(output.get("text", "") for output in outputs)
    assert "bend by 59.8 meV" in printed and "C_V/N is 1.02" in printed
    assert "α = 0.5: μ = 239.1 nK" in printed
    assert "Warning" not in printed
