"""What release 0.1.0 wrote and computed. Never write tests/formats/0.1.0 again.

Later releases add columns and change last bits, so the old columns are compared to rounding.
"""

import json
import runpy
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal
from running import BIN, run
from systems import ROOT

import fes_core as fes
from fes_core.cli import main

RELEASED = ROOT / "tests" / "formats" / "0.1.0"
TABLES = sorted(path.relative_to(RELEASED) for path in RELEASED.rglob("*.parquet"))


def assert_as_before(now, then):
    kept = [name for name in then if name != "residual"]
    assert_frame_equal(now[kept], then[kept], rtol=1e-9, atol=1e-12)


def test_a_script_gives_the_same_numbers(monkeypatch):
    monkeypatch.chdir(RELEASED)
    numbers, before = (
        runpy.run_path("script.py")["numbers"],
        (RELEASED / "numbers.json").read_text(),
    )
    for name, table in json.loads(before).items():
        for column, values in table.items():
            assert_as_before(*(pd.DataFrame({column: v}) for v in (numbers[name][column], values)))


def test_every_table_opens_whole():
    assert len(TABLES) == 16
    for path in (RELEASED / name for name in TABLES):
        assert_frame_equal(fes.read_table(path), pq.read_table(path).to_pandas(), check_exact=True)


@pytest.mark.parametrize("name", ["ring/figures/profiles.png", "pair/scan.parquet"])
def test_an_old_file_alone_rebuilds_and_matches(name, tmp_path, capsys):
    sent = shutil.copy(RELEASED / "results" / name, tmp_path)
    assert main(["rebuild", sent, "--into", str(tmp_path / "new")]) == 0
    assert "The numbers match" in capsys.readouterr().out and (tmp_path / "new" / name).is_file()


def test_a_run_over_the_old_folder_ends_with_the_right_tables(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "old")
    config = folder / "my.yaml"
    config.write_text(
        config.read_text().replace("ations: 3", "ations: 4") + "standard_figures: false"
    )
    output = run(folder, BIN / "fes", "run", "my.yaml")
    assert "Done" in output and "profiles.png is left from an earlier config" in output
    for name in TABLES:
        now, then = fes.read_table(folder / name), fes.read_table(RELEASED / name)
        if name.as_posix() != "results/ring/ensemble.parquet":
            assert_as_before(now[: len(then)], then)
    states, ensemble = (
        fes.read_table(folder / f"results/ring/{name}.parquet")
        for name in ("thermodynamics", "ensemble")
    )
    mean = states.groupby("temperature")["chemical_potential"].mean()
    assert len(states) == 12 and list(ensemble["chemical_potential_mean"]) == pytest.approx(
        list(mean)
    )
