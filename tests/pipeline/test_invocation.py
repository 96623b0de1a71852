"""What a run makes of its options, and of a config that Snakemake would misread."""

import sys
import types

import pytest
import yaml
from running import ring, write_config

from fes_core.cli import main
from fes_core.errors import InputError
from fes_core.pipeline.driving import invocation


@pytest.mark.parametrize(
    "options, expected",
    [
        ("-j 1", {"--jobs": "1"}),
        ("my.yaml -j1", {"--jobs": "1"}),
        ("my.yaml --jobs=1", {"--jobs": "1"}),
        ("my.yaml --cores=1", {"--cores": "1"}),
        ("my.yaml -c1 --jobs 3", {"--cores": "1", "--jobs": "3"}),
        ("my.yaml", {"--cores": "all"}),
    ],
)
def test_fes_run_takes_all_cores_only_if_no_limit_is_given(monkeypatch, options, expected):
    command = []
    monkeypatch.setattr("fes_core.cli.run.supervise", lambda words, _: command.extend(words) or 0)
    assert main(["run", *options.split()]) == 0
    limits = (word for word in ("--cores", "--jobs") if word in command)
    assert {word: command[command.index(word) + 1] for word in limits} == expected


@pytest.mark.parametrize("folder", ["out<b>", "<results>/a", "a{b}", "~nobody_known/a", "é" * 128])
def test_check_refuses_a_results_folder_that_would_not_run(tmp_path, capsys, folder):
    assert main(["check", str(write_config(tmp_path, top={"results": folder}, a=ring()))]) == 2
    assert "results: " in capsys.readouterr().err


@pytest.mark.parametrize("seed, read_as", [("010", 8), ("1:30", 90), ("007", None), ("10", None)])
def test_a_number_that_snakemake_reads_otherwise_is_refused(tmp_path, seed, read_as):
    text = f"not_ours: 011\nfes: {{studies: {{a: {{ensemble: {{seed: {seed}}}}}}}}}\n"
    (path := tmp_path / "my.yaml").write_text(text)
    arguments = types.SimpleNamespace(configfiles=[str(path)]), yaml.safe_load(text)["fes"]
    if read_as:
        with pytest.raises(InputError, match=f"my.yaml: .* 'seed: {seed}' as {read_as}"):
            invocation.refuse_misread_numbers(*arguments)
    else:
        assert invocation.refuse_misread_numbers(*arguments) is None


def test_a_snakemake_without_the_undocumented_parts_gives_warnings(monkeypatch, capsys):
    options = {"configfile": ["my.yaml"], "config": ["results=out"]}
    path, settings = invocation.config_file(object(), options, is_module=False)
    assert (str(path), settings) == ("my.yaml", {"results": "out"})
    assert not invocation.uses_conda(object())
    monkeypatch.setitem(sys.modules, "snakemake.cli", None)
    assert invocation.command_line() == {}
    assert capsys.readouterr().err.count("warning: ") == 3
