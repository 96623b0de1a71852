"""One file is enough to see how it was made, and to make it again."""

import json
import os
import re
import shutil
import sys
from importlib import metadata

import numpy as np
import pyarrow.parquet as pq
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from running import BIN, ring, run, run_directly, snakemake, write_config
from systems import CASES, ROOT
from tolerances import approx

import fes_core as fes
from fes_core.cli import main
from fes_core.pipeline.provenance.pictures import picture_difference
from fes_core.pipeline.provenance.record import encode_record, read_record
from fes_core.pipeline.storage.table_files import read_columns, write_table

RELEASED = ROOT / "tests" / "formats" / "1"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sender")
    (folder / "band.csv").write_text("energy;weight\n0;1\n2,5;2\n")
    study = ring(
        band={"kind": "table", "file": "band.csv"}, spectra={"temperatures": [1], "energies": [1]}
    )
    study["monte_carlo"] = {"temperatures": [1], "scales": [2], "sweeps": 1000}
    found = run_directly(write_config(folder, glass=study))
    (folder / "band.csv").unlink()
    return found / "glass"


def rebuild(file, into, capsys, *options):
    status = main(["rebuild", str(file), "--into", str(into), *map(str, options)])
    return status, "".join(capsys.readouterr())


def with_record(tmp_path, record):
    path = tmp_path / "sent.md"
    path.write_text(encode_record(record))
    return path


def test_every_result_carries_its_record(results):
    for path in (*results.rglob("*.parquet"), *results.glob("figures/*")):
        record = read_record(path)
        entry = record["jobs"][record["job"]]
        assert record["format_version"] == 1
        assert path.relative_to(results.parent).as_posix() in entry["outputs"]
        assert entry["versions"]["numpy"] == np.__version__ and len(entry["code"]) == 16
    assert pq.read_schema(results / "cells.parquet").metadata[b"fes_format_version"] == b"1"


def test_provenance_prints_the_chain(results, capsys):
    figure = str(results / "figures" / "thermodynamics.png")
    assert main(["provenance", figure]) == 0
    text = capsys.readouterr().out
    assert "geometry (1) -> disorder (1) -> solve (1) -> average (1) -> figure (1)" in text
    assert all(
        word in text for word in ("seed: 1", '"width": 4.0', "band.csv", "sha256", "matplotlib")
    )
    assert main(["provenance", "--json", figure]) == 0
    assert len(json.loads(capsys.readouterr().out)["jobs"]) == 5


@pytest.mark.parametrize(
    "name", ["figures/thermodynamics.png", "figures/thermodynamics.pdf", "monte_carlo.parquet"]
)
def test_a_file_alone_rebuilds_to_the_same_bytes(results, tmp_path, capsys, name):
    sent = shutil.copy(results / name, tmp_path)
    status, text = rebuild(sent, tmp_path / "new", capsys)
    assert (
        status == 0
        and "match, bit for bit" in text
        and "Code and package versions are the same" in text
    )
    assert (tmp_path / "new" / "glass" / name).read_bytes() == (results / name).read_bytes()
    assert not (tmp_path / "new" / "glass" / "spectra.parquet").exists()
    assert "exists already" in rebuild(sent, tmp_path / "new", capsys)[1]


@pytest.mark.slow
def test_a_rebuild_rounds_as_the_workflow_does(tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 20, (2, 400)).tolist()
    dos = {"kind": "uniform", "mean": 2, "width": 4, "correlation_length": 3}
    write_config(tmp_path, a=ring(geometry={"kind": "points", "x": x, "y": y}, dos=dos))
    snakemake(tmp_path, "results/a/cells.parquet", "--configfile", "my.yaml")
    unset = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    command = (BIN / "fes", "rebuild", "results/a/cells.parquet", "--into", "new")
    assert "bit for bit" in run(tmp_path, *command, env=unset)


@pytest.mark.parametrize(
    "error, status, verdict", [(1e-13, 0, "match to rounding"), (1e-6, 1, "DIFFER")]
)
def test_rebuild_tells_what_differs(results, tmp_path, capsys, error, status, verdict):
    record = read_record(results / "ensemble.parquet")
    solve = next(entry for entry in record["jobs"].values() if entry["stage"] == "solve")
    solve["code"], solve["versions"]["numpy"] = "0" * 16, "1.0"
    solve["parameters"]["interaction"]["kappa"] += error
    found, text = rebuild(with_record(tmp_path, record), tmp_path / "new", capsys)
    assert found == status and verdict in text
    assert "numpy differs: 1.0 then" in text and "code of the solve stage differs" in text


@pytest.mark.parametrize(
    "commit, advice",
    [
        ("abc123", "pip install 'git+<URL of the repository>@abc123'"),
        ("abc123+modified", "uncommitted changes to commit abc123"),
        ("", "fes-core 0.0.7, at an unknown commit"),
    ],
)
def test_rebuild_says_what_to_install(results, tmp_path, capsys, commit, advice):
    record = read_record(results / "geometry.parquet")
    entry = record["jobs"][record["job"]]
    entry |= {"code": "0" * 16, "commit": commit}
    entry["versions"] |= {"fes_core": "0.0.7", "numpy": "1.0", "scipy": "1 2", "other": "1.0"}
    status, text = rebuild(with_record(tmp_path, record), tmp_path / "new", capsys)
    assert status == 0 and advice in text and ": pip install numpy==1.0\n" in text


def test_every_imported_package_has_its_version_recorded(results):
    sources = "".join(path.read_text() for path in (ROOT / "fes_core").rglob("*.py"))
    imported = set(re.findall(r"(?m)^ *(?:import|from(?= \S+ import )) (\w+)", sources))
    names = {{"yaml": "pyyaml", "PIL": "pillow"}.get(name, name) for name in imported}
    shaping = {name for name in names - sys.stdlib_module_names if "snakemake" not in name}
    record = read_record(results / "geometry.parquet")
    versions = record["jobs"][record["job"]]["versions"]
    assert shaping | {"llvmlite"} <= versions.keys()
    assert versions["pyyaml"] == metadata.version("PyYAML")


def test_rebuild_tells_a_retouched_picture(results, tmp_path, capsys):
    image, keywords = Image.open(results / "figures" / "thermodynamics.png"), PngInfo()
    keywords.add_text("Keywords", image.info["Keywords"])
    image.save(tmp_path / "saved again.png", pnginfo=keywords, compress_level=1)
    image.putpixel((5, 5), (1, 2, 3))
    image.save(tmp_path / "retouched.png", pnginfo=keywords)
    status, text = rebuild(tmp_path / "retouched.png", tmp_path / "new", capsys)
    assert status == 1 and "The picture DIFFERS from the rebuilt one (in 1 of" in text
    rebuilt = tmp_path / "new" / "glass" / "figures" / "thermodynamics.png"
    assert picture_difference(tmp_path / "saved again.png", rebuilt) == ""
    (tmp_path / "cut.png").write_bytes(rebuilt.read_bytes()[:-5000])
    assert picture_difference(tmp_path / "cut.png", rebuilt) == "its pixels cannot be read"


def test_a_given_table_is_compared_value_by_value(results, tmp_path, capsys):
    """Two cells change places, which leaves the sums in the record as they were."""
    path = results / "cells.parquet"
    table, record = read_columns(path), read_record(path)
    table["dos"] = table["dos"][[0, 2, 1, *range(3, 30)]]

    def describing(content):
        record["jobs"][record["job"]]["content"] = content
        return record

    write_table(tmp_path / "sent.parquet", [table], describing)
    status, text = rebuild(tmp_path / "sent.parquet", tmp_path / "new", capsys)
    assert status == 1 and "cells.parquet: it differs" in text


@pytest.mark.slow
def test_a_large_input_is_asked_for_by_name_and_hash(tmp_path, capsys):
    data = tmp_path / "big.csv"
    data.write_text("# padding\n" * 30_000 + "dos\n" + "2\n" * 6)
    study = ring(dos={"kind": "file", "file": "big.csv"})
    table = (
        run_directly(write_config(tmp_path, top={"standard_figures": False}, a=study))
        / "a"
        / "cells.parquet"
    )
    status, text = rebuild(table, tmp_path / "new", capsys)
    assert status == 2 and "'big.csv' with sha256" in text
    assert rebuild(table, tmp_path / "new", capsys, "--input", data)[0] == 0


@pytest.mark.parametrize("change", [{"outputs": ["../escaped.parquet"]}, {"stage": "os"}])
def test_a_record_cannot_leave_its_folder_or_choose_code(results, tmp_path, capsys, change):
    record = read_record(results / "geometry.parquet")
    record["jobs"][record["job"]].update(change)
    status, text = rebuild(with_record(tmp_path, record), tmp_path / "new", capsys)
    assert status == 2 and "not valid" in text
    assert [path.name for path in tmp_path.iterdir()] == ["sent.md"]


def test_foreign_and_future_files_are_named(results, tmp_path, capsys):
    future = with_record(
        tmp_path, read_record(results / "geometry.parquet") | {"format_version": 2}
    )
    for path, message in ((ROOT / "README.md", "no provenance"), (future, "newer format")):
        assert main(["provenance", str(path)]) == 2
        assert message in capsys.readouterr().err


def test_no_flipped_bit_gives_a_wrong_table(results, tmp_path):
    good, data = (
        fes.read_table(results / "thermodynamics.parquet"),
        (results / "thermodynamics.parquet").read_bytes(),
    )
    refused = 0
    for place in np.random.default_rng(0).integers(len(data), size=150):
        (tmp_path / "t.parquet").write_bytes(
            data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]
        )
        try:
            assert fes.read_table(tmp_path / "t.parquet").equals(good)
        except fes.InputError as error:
            refused += "t.parquet" in str(error)
    assert refused > 50


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.parquet")), ids=lambda path: path.stem)
def test_tables_of_format_1_open_and_rebuild(path, tmp_path, capsys):
    """These files were written by the first release. Never write them again."""
    table = fes.read_table(path)
    assert table.shape == pq.read_table(path).shape
    if path.stem == "thermodynamics":
        assert table["energy"][0] == approx(CASES["two cells, type 2"]["energy"], rel=1e-10)
    if not path.stem.startswith("monte_carlo"):  # another processor may take another random walk
        assert rebuild(path, tmp_path, capsys)[0] == 0
