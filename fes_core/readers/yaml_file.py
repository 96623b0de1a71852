"""Read YAML, leaving every value as text for the schema to convert.

YAML 1.1 would read 1e-3 as text, 010 as eight and `no` as false, and would silently keep the last
of two equal keys.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from fes_core.errors import InputError
from fes_core.readers.contents import read_within
from fes_core.readers.text import UNDECODABLE, decode

CONFIG_MEGABYTES = 16
NESTING = 50
ALIASED_VALUES = 5_000_000


def _yaml_error(problem: str, place: Any) -> yaml.MarkedYAMLError:
    """Return a YAML error that points to the start of the node or event `place`."""
    return yaml.MarkedYAMLError(problem=problem, problem_mark=place.start_mark)


class _Loader(yaml.SafeLoader):
    """This loader refuses duplicate keys, undecodable text, deep nesting and runaway aliases."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._aliased = 0
        self._extents: dict[int, tuple[int, int]] = {}  # `_extent` of each finished node, by id

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Compose a node, checking the limits on the way so that nothing beyond them is built."""
        event: Any = self.peek_event()  # type: ignore[no-untyped-call]
        self._depth += 1
        self._limit_nesting(0, event)
        node = super().compose_node(parent, index)
        if isinstance(event, yaml.AliasEvent):
            values, levels = self._extent(node, event)
            self._limit_nesting(levels, event)
            self._aliased += values
            if self._aliased > ALIASED_VALUES:
                problem = f"aliases repeat more than {ALIASED_VALUES:,} values; use a data 'file'"
                raise _yaml_error(problem, event)
        elif isinstance(node, yaml.CollectionNode):
            is_mapping = isinstance(node, yaml.MappingNode)
            parts = [part for pair in node.value for part in pair] if is_mapping else node.value
            extents = [self._extent(part, event) for part in parts]
            deepest = max((levels for _, levels in extents), default=0)
            self._extents[id(node)] = 1 + sum(values for values, _ in extents), 1 + deepest
        self._depth -= 1
        return node

    def _extent(self, node: Any, event: Any) -> tuple[int, int]:
        """Return the number of values in a node and its depth, with all aliases expanded."""
        if isinstance(node, yaml.ScalarNode):
            return 1, 0
        if id(node) not in self._extents:
            problem = "this alias stands inside its own anchor; remove it"
            raise _yaml_error(problem, event)
        return self._extents[id(node)]

    def _limit_nesting(self, below: int, event: Any) -> None:
        """Raise an error if `below` more levels under the current node would be too deep."""
        if self._depth + below > NESTING:
            problem = f"nested more than {NESTING} levels deep; check the brackets and indentation"
            raise _yaml_error(problem, event)

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"duplicate key {key.value!r}; keep only one"
                raise _yaml_error(problem, key)
            seen.add(str(key.value))
        return node

    def construct_scalar(self, node: Any) -> Any:
        if UNDECODABLE in node.value:
            problem = "this text is in a legacy encoding; save the file as UTF-8"
            raise _yaml_error(problem, node)
        return super().construct_scalar(node)


_Loader.yaml_implicit_resolvers = {}
_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("^(~|null|)$"), ["~", "n", ""])
_Loader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile("^<<$"), ["<"])


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the one mapping in a config file, or raise an InputError that names the line."""
    data = read_within(path, CONFIG_MEGABYTES, "move long lists to a data 'file'")
    text = decode(data, str(path))
    try:
        documents = [found for found in yaml.load_all(text, _Loader) if found is not None]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        if "'\\t'" in problem:
            problem = "a tab is not allowed here; use spaces"
        elif type(error) is not yaml.MarkedYAMLError:
            fix = "check indentation, brackets and quotes"
            if "\xa0" in text:
                line = text.count("\n", 0, text.index("\xa0")) + 1
                fix = f"replace the no-break space in line {line}, and {fix}"
            problem = f"not valid YAML ({problem}); {fix}"
        raise InputError(f"{path}{f', line {mark.line + 1}' if mark else ''}: {problem}") from None
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError(f"{path}: expected one mapping with a 'studies' key; see 'fes init'")
    return documents[0]
