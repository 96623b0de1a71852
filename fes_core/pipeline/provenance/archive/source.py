"""Collect the source tree of this package, from a checkout or from an installed wheel."""

import tomllib
from pathlib import Path

from fes_core.commit import COMMIT_FILE, commit
from fes_core.installation import PACKAGE, WORKFLOW

# A checkout's config/ may also hold the user's own configs and data, which are not ours to publish.
_OUR_CONFIGS = ("README.md", "config.yaml", "starter.yaml", "examples")


def source_tree() -> dict[str, Path | bytes]:
    """Return the files from which pip can install this very code, by their paths in the tree."""
    project = tomllib.loads((WORKFLOW / "pyproject.toml").read_text(encoding="utf-8"))
    bundled = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    names = [*(bundled.keys() - {"config"}), *(f"config/{name}" for name in _OUR_CONFIGS)]
    tree: dict[str, Path | bytes] = {}
    for name, top in {"fes_core": PACKAGE, **{name: WORKFLOW / name for name in names}}.items():
        for path in filter(Path.is_file, [top, *top.rglob("*")]):
            parts = path.relative_to(top).parts
            if not any(x.startswith(".") or x in ("__pycache__", "bundled") for x in parts):
                tree["/".join([name, *parts])] = path
    if commit():
        tree[f"fes_core/{COMMIT_FILE.name}"] = f"{commit()}\n".encode()
    return dict(sorted(tree.items()))
