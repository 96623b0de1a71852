"""A config is read in any common encoding, with its values left as text."""

import pytest

from fes_core.readers.yaml_file import read_yaml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_yaml_encodings(tmp_path, encoding):
    path = tmp_path / "my.yaml"
    path.write_bytes("# déjà vu\r\nno: [1e-3, 010]\r\n".encode(encoding))
    assert read_yaml(path) == {"no": ["1e-3", "010"]}
