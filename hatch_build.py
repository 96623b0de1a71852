"""Record the git commit in a wheel or a source distribution, so that results can name it."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):  # type: ignore[type-arg]
    """Add the file `fes_core/COMMIT` to what is built, and leave the source tree as it is."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        module = runpy.run_path(str(Path(self.root, "fes_core", "commit.py")))
        if version != "editable" and (commit := module["checkout_commit"]()):
            path = Path(self._folder.name, module["COMMIT_FILE"].name)
            path.write_text(f"{commit}\n")
            build_data["force_include"][str(path)] = f"fes_core/{path.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
