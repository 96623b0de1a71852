"""Reduce a module's source to what a job can depend on, the same in every version of Python."""

import ast
import hashlib
from itertools import groupby
from typing import Any

_PLANNING_METHODS = {"requested", "resolved", "cost", "notes", "averaging", "figure_parameters"}
_WITHOUT_EFFECT = {"ctx", "kind", "type_comment"}  # fields of a node


def job_tree(source: bytes, has_planning: bool) -> ast.Module:
    """Parse a module without its docstrings, and without the code that only the planner calls."""

    def is_left_out(statement: ast.stmt) -> bool:
        match statement:
            case ast.Pass() | ast.Expr(value=ast.Constant()):
                return True
            case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[]):
                return has_planning
            case ast.FunctionDef(name=name):
                return has_planning and name in _PLANNING_METHODS
        return False

    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not is_left_out(statement)] or [
                ast.Pass()
            ]
    return tree


def package_imports(tree: ast.Module) -> list[tuple[str, list[str]]]:
    """Return the origin and the names of each `from fes_core... import`."""
    return [
        (node.module, [alias.name for alias in node.names])
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("fes_core")
    ]


def tree_hash(tree: ast.Module) -> str:
    """Return a hash of a syntax tree, which ignores comments, layout and the Python version."""
    return hashlib.sha256(_canonical(tree).encode()).hexdigest()


def _canonical(node: Any) -> str:
    """Write a tree as text. Unlike `ast.dump`, this does not change when Python adds a field."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)  # `repr` depends on the version of Unicode
    if isinstance(node, list):
        return f"[{','.join(map(_canonical, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = {name: x for name, x in ast.iter_fields(node) if x and name not in _WITHOUT_EFFECT}
    if isinstance(node, ast.JoinedStr):
        fields = {"values": _f_string_parts(node)}
    elif isinstance(node, ast.FormattedValue) and isinstance(node.format_spec, ast.Constant):
        fields["format_spec"] = ast.JoinedStr([node.format_spec])
    text = ",".join(f"{name}={_canonical(fields[name])}" for name in sorted(fields))
    return f"{type(node).__name__}({text})"


def _f_string_parts(node: ast.JoinedStr) -> list[Any]:
    """Return an f-string's fields and the texts between them, which Pythons split differently."""
    parts: list[Any] = []
    values = (x.value if isinstance(x, ast.Constant) else x for x in node.values)
    for is_text, group in groupby(values, lambda value: isinstance(value, str)):
        run = list(group)
        parts += ["".join(map(str, run))] if is_text else run
    return [part for part in parts if part != ""]
