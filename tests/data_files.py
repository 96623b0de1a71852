"""Save a text as a user's data file, and read it directly or through a system."""

from pathlib import Path

from systems import UNITS

import fes_core as fes
from fes_core.readers.user_files import UserFiles

SAMPLES = Path(__file__).parent / "readers" / "samples"


def system(**keys):
    one_cell = {"geometry": {"kind": "cells", "count": 1}, "interaction": {"kind": "none"}}
    return fes.System(**{"units": UNITS, "band": {"kind": "flat"}} | one_cell | keys)


def points(file, units=UNITS, **keys):
    return system(units=units, geometry={"kind": "points", "file": file, **keys})


def written(folder, text, name="data.txt"):
    (folder / name).write_text(text)
    return folder / name


def saved(folder, text, name="data.txt", **keys):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    files = UserFiles()
    return files, {"file": files.register(folder / name), **keys}


def read(reader, files, section):
    return reader(files, **section)


def listed(data):
    return {name: column.tolist() for name, column in data.columns.items()}
