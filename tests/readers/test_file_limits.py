"""Files too large or too deep are refused before they are loaded."""

import gzip

import pytest
from data_files import saved

import fes_core as fes
from fes_core.readers import contents, yaml_file
from fes_core.readers.user_files import File, UserFiles, file_references
from fes_core.readers.yaml_file import read_yaml


@pytest.mark.parametrize("read, megabytes", [(UserFiles().register, 256), (read_yaml, 16)])
def test_size(tmp_path, read, megabytes):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(fes.InputError, match=f"big: .* limit of {megabytes} MB"):
        read(tmp_path / "big")


def test_size_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "DATA_MEGABYTES", 1)
    cut_short = gzip.compress(b"1\n" * 2_000_000)[:-8]  # so its end must not be reached
    files, section = saved(tmp_path, cut_short)
    with pytest.raises(fes.InputError, match="data.txt: unpacked, .* limit of 1 MB"):
        files.matrix(**section)


def chain(link, count):
    return "a0: &a0 {k: 1}\n" + "".join(
        f"a{i + 1}: &a{i + 1} {link.replace('@', f'*a{i}')}\n" for i in range(count)
    )


@pytest.mark.parametrize(
    "text, message",
    [
        ("a: " + "[" * 100_000 + "]" * 100_000, "nested more than 50"),
        ("a:\n" + "- " * 100_000 + "1", "nested more than 50"),
        (chain("[@]", 100), "nested more than 50"),
        (chain("[@, @, @, @, @, @, @, @]", 20), "aliases repeat more than"),
        (chain("{<<: [@, @, @, @, @, @, @, @]}", 20), "aliases repeat more than"),
        ("a: &a [*a]", "inside its own anchor"),
    ],
    ids=["brackets", "indentation", "deep aliases", "wide aliases", "merges", "cycle"],
)
def test_yaml_nesting_and_aliases(tmp_path, text, message):
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(fes.InputError, match=f"my.yaml, line \\d+: .*{message}"):
        read_yaml(tmp_path / "my.yaml")


def test_yaml_within_the_limits(tmp_path):
    depth = yaml_file.NESTING - 1
    text = "a: &a {k: [1]}\nb: {<<: *a, j: *a}\nc: " + "[" * depth + "]" * depth
    (tmp_path / "my.yaml").write_text(text)
    assert read_yaml(tmp_path / "my.yaml")["b"] == {"k": ["1"], "j": {"k": ["1"]}}


def test_files_are_found_at_any_depth():
    a, b, c = ({"name": name, "sha256": name} for name in "abc")
    parameters = {
        "band": {"file": a},
        "potential": [{"values": [1, 2]}, {"file": b}],
        "start": {"potential": [{"file": c}]},
        "file": "a study's name",
    }
    assert list(file_references(parameters)) == [File(**x) for x in (a, b, c)]
