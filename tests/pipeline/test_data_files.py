"""Data files are inputs of the rules, and an importing workflow may make them."""

import os
import re
import tarfile
import time

import pandas as pd
import pytest
from running import BIN, ring, rules_run, run, snakemake, write_config

PLAIN = {"standard_figures": False}
IMPORTER = """
import fes_core

configfile: "my.yaml"

module fes:
    snakefile: fes_core.SNAKEFILE
    config: config

use rule * from fes as fes_*

rule dos:
    input: "value.txt"
    output: "dos.csv"
    shell: "(echo dos; for _ in 1 2 3 4 5 6; do cat {input}; done) > {output}"

rule export:
    default_target: True
    input: "TABLE"
    output: "ring.csv"
    run: fes_core.read_table(input[0]).to_csv(output[0], index=False)
"""


def from_file(name="dos.csv", **changes):
    """A ring that is half filled, and so has as many particles as the file's values sum to."""
    return ring(dos={"kind": "file", "file": name}, **changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "folder, scan",
    [("ring", {}), ("ring/points/interaction.onsite=1", {"scan": {"interaction.onsite": [1, 2]}})],
)
def test_a_rule_that_remakes_a_data_file_never_gives_old_numbers(tmp_path, folder, scan):
    def update(*options, succeeds=True):
        return run(tmp_path, BIN / "snakemake", "-c2", *options, succeeds=succeeds)

    def particles():
        return list(pd.read_csv(tmp_path / "ring.csv")["particles_mean"])

    write_config(tmp_path, top=PLAIN, ring=from_file(**scan))
    table = f"results/{folder}/ensemble.parquet"
    (tmp_path / "Snakefile").write_text(IMPORTER.replace("TABLE", table))
    (tmp_path / "value.txt").write_text("1\n")
    output = update(succeeds=False)
    assert "dos.csv: cannot be read" in output and "ask for it first" in output
    assert "Traceback" not in output and rules_run(update("dos.csv")) == {"dos": 1}
    update()
    assert particles() == [6]
    (tmp_path / "value.txt").write_text("2\n")
    assert "error: dos.csv changed during the run" in update(succeeds=False)
    update()
    assert particles() == [12]
    assert rules_run(update("--forcerun", "dos")) == {"dos": 1}  # with the same content


def test_a_data_file_is_an_input_of_the_rule_that_reads_it(tmp_path):
    (tmp_path / "dos.csv").write_text("dos\n" + "1\n" * 6)
    write_config(tmp_path, top=PLAIN, ring=from_file())
    output = snakemake(tmp_path, "--configfile", "my.yaml", "--dry-run")
    assert re.search(r"rule disorder:\s+input: .*dos\.csv", output)


@pytest.mark.slow
def test_the_archive_has_the_data_whose_names_and_times_decide_nothing(tmp_path):
    names = {"a": "dos.csv", "b": "same content.csv", "c": "{x}<y>.csv"}
    for name in names.values():
        (tmp_path / name).write_text("dos\n" + "1\n" * 6)
    write_config(tmp_path, top=PLAIN, **{study: from_file(x) for study, x in names.items()})
    snakemake(tmp_path, "--configfile", "my.yaml", "--archive", "all.tar")
    with tarfile.open(tmp_path / "all.tar") as archive:
        assert {"my.yaml", names["a"], names["b"]} <= set(archive.getnames())
    os.utime(tmp_path / "dos.csv", (time.time() + 600,) * 2)
    assert rules_run(snakemake(tmp_path, "--configfile", "my.yaml"))["solve"] == 3
    for name in names.values():
        (tmp_path / name).touch()
    assert "Nothing to be done" in snakemake(tmp_path, "--configfile", "my.yaml")
