"""Describe an archive, for people in a README and for programs as an RO-Crate."""

import datetime
import json
import shlex
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from fes_core import __version__
from fes_core.commit import commit

README, METADATA, VERSIONS, SOURCE = (
    "README.md",
    "ro-crate-metadata.json",
    "versions.txt",
    "fes-core",
)
_SPECIFICATION = "https://w3id.org/ro/crate/1.1"
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".md": "text/markdown",
    ".parquet": "application/vnd.apache.parquet",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".py": "text/x-python",
    ".txt": "text/plain",
    ".yaml": "application/yaml",
}
_README = """\
# {title}

This archive holds `{figure}`, and all that is needed to make it again.
The code is {software}, and it ran in Python {python}.

## Rebuild it

You need Python 3.11 or newer, and access to PyPI. In this folder, run:

```sh
python3 -m venv env
env/bin/pip install --require-hashes -r {source}/requirements.lock
env/bin/pip install --no-deps --no-build-isolation ./{source}
env/bin/fes rebuild {arguments}
```

The last command solves everything again, writes into `rebuilt/`, and says whether the numbers and
the picture match. Another processor or other package versions may change the last digits.
`env/bin/pip install -r {versions}` installs the versions that made the original.

`env/bin/fes verify results` checks the stored files. To make all results of the config, which you
may also change, use `env/bin/fes run {config_argument}`.

## Contents

| path | holds |
|---|---|
| `results/` | the figure and the Parquet tables behind it; try `fes provenance` on any |
| `{config}` | the config, with any path that led out of its folder now pointing into this one |
{data}| `{source}/` | the package's source, with the lock file of its dependencies |
| `{versions}` | the versions of the packages that made the figure |
| `{metadata}` | this list as [RO-Crate]({specification}) metadata |
"""


@dataclass
class Description:
    """The roles of an archive's files, each named by its path in the archive."""

    figure: str
    results: list[str]
    config: str
    data: list[str]
    large_data: list[str]  # the files that the figure needs and its record does not hold
    python: str

    @property
    def title(self) -> str:
        return f"Data and code for {PurePosixPath(self.figure).name}"

    @property
    def software(self) -> str:
        return f"fes-core {__version__}" + (f" (commit {commit()})" if commit() else "")

    @property
    def arguments(self) -> str:
        """The arguments of the `fes rebuild` that makes the figure again."""
        inputs = (f"--input={path}" for path in self.large_data)
        return shlex.join([self.figure, "--into", "rebuilt", *inputs])

    def readme(self) -> bytes:
        """Return the README, whose one code block installs the package and rebuilds the figure."""
        return _README.format(
            title=self.title,
            figure=self.figure,
            software=self.software,
            python=self.python,
            arguments=self.arguments,
            config=self.config,
            config_argument=shlex.quote(self.config),
            data="".join(
                f"| `{path}` | a data file that the config names |\n" for path in self.data
            ),
            source=SOURCE,
            versions=VERSIONS,
            metadata=METADATA,
            specification=_SPECIFICATION,
        ).encode()

    def crate(self, sizes: dict[str, int]) -> bytes:
        """Return the RO-Crate metadata of the files with these sizes in bytes."""
        source = [path for path in sizes if path.startswith(f"{SOURCE}/")]
        descriptor = {
            "@id": METADATA,
            "@type": "CreativeWork",
            "conformsTo": {"@id": _SPECIFICATION},
            "about": {"@id": "./"},
        }
        root = {
            "@id": "./",
            "@type": "Dataset",
            "name": self.title,
            "description": f"{self.figure}, with the tables, config, data and code that made it.",
            "datePublished": datetime.date.today().isoformat(),
            "license": "No licence is stated in this archive; see the record that it accompanies.",
            "mainEntity": _references([self.figure])[0],
            "hasPart": _references([*(x for x in sizes if x not in source), f"{SOURCE}/"]),
            "mentions": {"@id": "#run"},
        }
        package = {
            "@id": f"{SOURCE}/",
            "@type": ["Dataset", "SoftwareSourceCode"],
            "name": self.software,
            "version": __version__,
            "runtimePlatform": f"Python {self.python}",
            "hasPart": _references(source),
        }
        run = {
            "@id": "#run",
            "@type": "CreateAction",
            "name": f"The run of {self.config}",
            "description": f"To repeat it: fes rebuild {self.arguments}",
            "instrument": {"@id": package["@id"]},
            "object": _references([self.config, *self.data]),
            "result": _references(self.results),
        }
        graph = [descriptor, root, package, run, *(_file(*item) for item in sizes.items())]
        return json.dumps(
            {"@context": f"{_SPECIFICATION}/context", "@graph": graph}, indent=1
        ).encode()


def _references(paths: list[str]) -> list[dict[str, str]]:
    return [{"@id": quote(path)} for path in paths]


def _file(path: str, size: int) -> dict[str, Any]:
    return {
        "@id": quote(path),
        "@type": "File",
        "name": PurePosixPath(path).name,
        "contentSize": str(size),
        "encodingFormat": _MEDIA_TYPES.get(PurePosixPath(path).suffix, "application/octet-stream"),
    }
