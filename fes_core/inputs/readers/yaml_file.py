"""YAML with every value left as text, for the schema to convert.

YAML 1.1 would read 1e-3 as text, 010 as eight and `no` as false, and would let a repeated key
win in silence.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from fes_core.errors import InputError
from fes_core.inputs.readers.text import UNDECODABLE, decode, read_bytes


class _Loader(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"duplicate key {key.value!r}; keep only one"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return node

    def construct_scalar(self, node: Any) -> Any:
        if UNDECODABLE in node.value:
            problem = "this text is in a legacy encoding; save the file as UTF-8"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        return super().construct_scalar(node)


_Loader.yaml_implicit_resolvers = {}
_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("^(~|null|)$"), ["~", "n", ""])
_Loader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile("^<<$"), ["<"])


def read_yaml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    try:
        documents = [found for found in yaml.load_all(text, _Loader) if found is not None]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        if "'\\t'" in problem:
            problem = "a tab is not allowed here; use spaces"
        elif type(error) is not yaml.MarkedYAMLError:
            problem = f"not valid YAML ({problem}); check indentation, brackets and quotes"
        raise InputError(f"{path}{f', line {mark.line + 1}' if mark else ''}: {problem}") from None
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError(f"{path}: expected one mapping with a 'studies' key; see 'fes init'")
    return documents[0]
